"""Seconds per unit of work, measured on this machine with the real code on a little noise.

A measurement imports what it times, so that remembered rates cost no import.
"""

import math
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import wraps
from io import StringIO
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar, cast

import numpy as np
from threadpoolctl import threadpool_limits

from phasemi import versions
from phasemi.datasets.public.physionet import CHANNELS
from phasemi.datasets.recording import Recording
from phasemi.datasets.simulated import simulate
from phasemi.memo import remembered
from phasemi.models.kinds import ConnectivityNetwork, PairNetwork
from phasemi.models.model import Model
from phasemi.stages.base import Size

Measurement = TypeVar("Measurement", bound=Callable[..., Any])


def _seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The median of `runs`, after one that loads and compiles."""
    times = []
    with threadpool_limits(1):
        for _ in range(runs + 1):
            start = perf_counter()
            work()
            times.append(perf_counter() - start)
    return float(np.median(times[1:]))


def _noise(*shape: float) -> np.ndarray:
    return np.random.default_rng(0).normal(0, 1e-5, [round(n) for n in shape]).astype(np.float32)


def _names(channels: int) -> list[str]:
    return [*CHANNELS.split(), *map(str, range(channels))][:channels]


def _kept(measure: Measurement) -> Measurement:
    @wraps(measure)
    def known(self: "MachineSpeed", *arguments: object, **named: object) -> Any:
        def first_time() -> Any:
            if not self.measured:
                print("Measuring this machine, once; that can take a minute.", file=sys.stderr)
            self.measured = True
            return measure(self, *arguments, **named)

        key = (measure.__name__, *arguments, *named.values())
        if key not in self.known:
            self.known[key] = remembered(self.folder, [self.machine, repr(key)], first_time)
        return self.known[key]

    return cast(Measurement, known)


class MachineSpeed:
    """`folder` remembers them, until the machine or a library changes."""

    def __init__(self, folder: Path = Path()) -> None:
        self.folder = folder
        self.machine = [platform.node(), platform.machine(), os.cpu_count(), versions.installed()]
        self.known: dict[tuple, Any] = {}
        self.measured = False

    @_kept
    def python(self) -> float:
        """The unit for work that is plain Python, such as imports and drawing: the seconds that a
        new Python takes to import pandas."""
        return _seconds(lambda: subprocess.check_call([sys.executable, "-c", "import pandas"]))

    @_kept
    def signal_stage(self) -> float:
        """Per sample that is read, filtered and written."""
        from phasemi.preprocessing.cleaning import filter_recording

        recording = simulate()
        with tempfile.TemporaryDirectory() as folder:
            recording.save(path := Path(folder, "probe_raw.fif"))
            work = _seconds(lambda: filter_recording(Recording.load(path), (1, 40)).save(path))
        return work / recording.data.size

    @_kept
    def ica(self) -> float:
        """Per fit: the number of samples that it uses is capped."""
        from phasemi.preprocessing.cleaning import fit_ica

        recording = simulate()
        return _seconds(lambda: fit_ica(recording, 20, 0.7, 0), runs=1)

    @_kept
    def connectivity(self, names: tuple[str, ...], size: Size, surrogates: bool) -> float:
        """Of these measures: per window of that size, or per surrogate of it."""
        from phasemi.connectivity.measures import per_trial
        from phasemi.connectivity.surrogates import surrogate_test

        x = _noise(8, size.channels, size.sfreq * size.seconds)
        functions = [per_trial(name, size.sfreq, (8, 30)) for name in names]
        if surrogates:
            return _seconds(lambda: surrogate_test(x[:1], functions, 16)) / 16
        return _seconds(lambda: [function(x) for function in functions]) / len(x)

    @_kept
    def wpli(self, channels: int) -> float:
        """Per trial and surrogate."""
        from phasemi.connectivity.band_wpli import BandWpli

        measure = BandWpli(_noise(24, channels, 256), 128, [(8, 13), (13, 30)])
        return _seconds(lambda: measure.of(np.arange(24), 24)) / 24

    @_kept
    def decoder(self, kind: Model, channels: int, sfreq: float) -> dict[str, float]:
        """On 40 training trials: a `fit` with its prediction, a `refit` to permuted labels, and
        the time to `extract` the features of a second of signal."""
        from phasemi.evaluation.permutation import refitter

        model = kind.build(sfreq=sfreq, ch_names=_names(channels))
        x, y = _noise(48, channels, 2 * sfreq), np.arange(40) % 2
        if kind.is_own:
            with redirect_stdout(StringIO()):  # such as MNE's log
                fit = _seconds(lambda: model.fit(x[:40], y).predict_proba(x[40:]), runs=1)
            return {"extract": 0, "fit": fit, "refit": fit}
        extract = _seconds(lambda: model.extract(x), runs=1) / len(x) / 2
        train, test = np.split(model.extract(x), [len(y)])
        refit = refitter(model.head(), train, test, {})
        return {
            "extract": extract,
            "fit": _seconds(lambda: model.head().fit(train, y).predict_proba(test), runs=1),
            "refit": _seconds(lambda: refit(y)) if kind.permutes_up_to else 0,
        }

    @_kept
    def step(self, kind: Model, sfreq: float, shape: tuple[int, ...]) -> float:
        """Per batch of 16."""
        import torch

        from phasemi.models.devices import resolve_device

        torch.set_num_threads(1)
        model = kind.build(sfreq=sfreq)
        model = model.head() if hasattr(model, "head") else model
        device = resolve_device(model.device)
        update = model.build(shape, 2).to(device).trainer(model.lr, model.weight_decay)
        x, y = 0.1 * torch.randn(16, *shape, device=device), torch.arange(16, device=device) % 2
        return _seconds(lambda: float(update(x, y)), runs=5)


class UsualSpeed(MachineSpeed):
    """One server core's rates, rounded, for when only the jobs' relative sizes matter."""

    def python(self) -> float:
        return 0.4

    def signal_stage(self) -> float:
        return 1e-7

    def ica(self) -> float:
        return 2.0

    def connectivity(self, names: tuple[str, ...], size: Size, surrogates: bool) -> float:
        return 3e-8 * len(names) * size.samples

    def wpli(self, channels: int) -> float:
        return 1e-7 * channels**2

    def decoder(self, kind: Model, channels: int, sfreq: float) -> dict[str, float]:
        return {"extract": 2e-5 * channels, "fit": 1e-3 * channels, "refit": 2e-3}

    def step(self, kind: Model, sfreq: float, shape: tuple[int, ...]) -> float:
        if isinstance(kind, ConnectivityNetwork):
            return 1e-3 + 3e-6 * math.prod(shape)
        return (2e-5 if isinstance(kind, PairNetwork) else 1e-4) * shape[-1]
