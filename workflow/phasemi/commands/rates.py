"""Seconds per unit of work, measured on this machine with the real code on a little noise."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter

import numpy as np

from phasemi.connectivity.band_wpli import BandWpli
from phasemi.connectivity.measures import per_trial
from phasemi.connectivity.surrogates import surrogate_test
from phasemi.datasets.physionet import CHANNELS
from phasemi.datasets.recording import Recording
from phasemi.datasets.simulated import simulate
from phasemi.evaluation.permutation import refitter
from phasemi.models.model import Model
from phasemi.preprocessing.cleaning import filter_recording, fit_ica


def _seconds(work: Callable[[], object], warm: bool = True) -> float:
    if warm:
        work()
    start = perf_counter()
    work()
    return perf_counter() - start


def _noise(*shape: float) -> np.ndarray:
    return np.random.default_rng(0).normal(0, 1e-5, [round(n) for n in shape]).astype(np.float32)


def _names(channels: int) -> list[str]:
    return [*CHANNELS.split(), *map(str, range(channels))][:channels]


@cache
def start(modules: str) -> float:
    """Of a job that imports `modules`."""
    command = [sys.executable, "-c", f"import gc, os; gc.disable(); import {modules}; os._exit(0)"]
    return _seconds(lambda: subprocess.run(command, check=True), warm=False)


@cache
def signal_stage() -> float:
    """Per sample that is read, filtered and written."""
    recording = simulate()
    with tempfile.TemporaryDirectory() as folder:
        recording.save(path := Path(folder, "probe_raw.fif"))
        work = _seconds(lambda: filter_recording(Recording.load(path), (1, 40)).save(path))
    return work / recording.data.size


@cache
def ica() -> float:
    """Per fit: the number of samples that it uses is capped."""
    recording = simulate()
    return _seconds(lambda: fit_ica(recording, 20, 0.7, 0), warm=False)


@cache
def measures(
    names: tuple[str, ...], channels: int, sfreq: float, seconds: float, surrogate: bool
) -> float:
    """Per window, or per surrogate of a trial."""
    x, functions = (
        _noise(8, channels, sfreq * seconds),
        [per_trial(n, sfreq, (8, 30)) for n in names],
    )
    if surrogate:
        return _seconds(lambda: surrogate_test(x[:1], functions, 16)) / 16
    return _seconds(lambda: [function(x) for function in functions]) / len(x)


@cache
def wpli(channels: int) -> float:
    """Per trial and surrogate."""
    measure = BandWpli(_noise(24, channels, 256), 128, [(8, 13), (13, 30)])
    return _seconds(lambda: measure.of(np.arange(24), 24)) / 24


@cache
def decoder(kind: Model, channels: int, sfreq: float, seconds: float) -> tuple[float, float]:
    """Per trial: its features, and its share of a fit."""
    model = kind.build(sfreq=sfreq, ch_names=_names(channels))
    x, y = _noise(32, channels, sfreq * seconds), np.arange(32) % 2
    features = model.extract(x)
    extract = _seconds(lambda: model.extract(x), warm=False)
    return extract / len(x), _seconds(lambda: model.head().fit(features, y)) / len(x)


@cache
def refit(kind: Model, channels: int, sfreq: float) -> float:
    """Per fold of one permutation."""
    model = kind.build(sfreq=sfreq, ch_names=_names(channels))
    features, y = model.extract(_noise(48, channels, sfreq)), np.arange(40) % 2
    fit = refitter(model.head(), features[:40], features[40:], {})
    return _seconds(lambda: fit(y))


@cache
def step(kind: Model, sfreq: float, shape: tuple[int, ...]) -> float:
    """Per batch of 16."""
    import torch

    model = kind.build(sfreq=sfreq)
    model = model.head() if hasattr(model, "head") else model
    device = "cuda" if torch.cuda.is_available() and model.device != "cpu" else "cpu"
    update = model.build(shape, 2).to(device).trainer(model.lr, model.weight_decay)
    x, y = 0.1 * torch.randn(16, *shape, device=device), torch.arange(16, device=device) % 2

    return _seconds(lambda: [float(update(x, y)) for _ in range(4)]) / 4
