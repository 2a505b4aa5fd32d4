"""Seconds per unit of work, measured on this machine with the real code on a little noise.

A measurement imports what it times, so that remembered rates cost no import.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar, cast

import numpy as np
from threadpoolctl import threadpool_limits

from phasemi import versions
from phasemi.datasets.public.physionet import CHANNELS
from phasemi.memo import remembered
from phasemi.models.model import Model

Measurement = TypeVar("Measurement", bound=Callable[..., Any])

#: What jobs import, in the order in which it is timed. Each may rest on those before it.
LIBRARIES = {
    "runner": "import phasemi.execution.runner",
    "pandas": "import pandas",
    "mne": "import mne.epochs, mne.io.fiff, mne.annotations",
    "scipy": "import scipy.signal",
    "sklearn": "import phasemi.models.phase_features, phasemi.stages.training.samples",
    "matplotlib": "import matplotlib.figure, matplotlib.backends.backend_pdf",
    "torch": "import torch, phasemi.models.psnet, numba.np.linalg",
}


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
    def known(self: "MachineSpeed", *arguments: object) -> Any:
        def first_time() -> Any:
            if not self.measured:
                print("Measuring this machine, once; that can take a minute.", file=sys.stderr)
            self.measured = True
            return measure(self, *arguments)

        key = (measure.__name__, *arguments)
        if key not in self.known:
            self.known[key] = remembered(self.folder, [self.machine, repr(key)], first_time)
        return self.known[key]

    return cast(Measurement, known)


class MachineSpeed:
    """`folder` remembers them, until the machine or a library changes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.machine = [platform.node(), platform.machine(), os.cpu_count(), versions.installed()]
        self.known: dict[tuple, Any] = {}
        self.measured = False

    @_kept
    def imports(self) -> dict[str, float]:
        """By the names of `LIBRARIES`."""
        lines = ["import gc, os, time; gc.disable(); times = [0]"]
        lines += [f"{line}; times.append(time.process_time())" for line in LIBRARIES.values()]
        lines.append("print(times, flush=True); os._exit(0)")
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        printed = subprocess.check_output([sys.executable, "-c", "\n".join(lines)], env=one_thread)
        return dict(zip(LIBRARIES, np.diff(json.loads(printed)).tolist(), strict=True))

    @_kept
    def signal_stage(self) -> float:
        """Per sample that is read, filtered and written."""
        from phasemi.datasets.recording import Recording
        from phasemi.datasets.simulated import simulate
        from phasemi.preprocessing.cleaning import filter_recording

        recording = simulate()
        with tempfile.TemporaryDirectory() as folder:
            recording.save(path := Path(folder, "probe_raw.fif"))
            work = _seconds(lambda: filter_recording(Recording.load(path), (1, 40)).save(path))
        return work / recording.data.size

    @_kept
    def ica(self) -> float:
        """Per fit: the number of samples that it uses is capped."""
        from phasemi.datasets.simulated import simulate
        from phasemi.preprocessing.cleaning import fit_ica

        recording = simulate()
        return _seconds(lambda: fit_ica(recording, 20, 0.7, 0), runs=1)

    @_kept
    def window(self, names: tuple[str, ...], channels: int, sfreq: float, seconds: float) -> float:
        """Per window, of these connectivity measures."""
        from phasemi.connectivity.measures import per_trial

        x = _noise(8, channels, sfreq * seconds)
        functions = [per_trial(name, sfreq, (8, 30)) for name in names]
        return _seconds(lambda: [function(x) for function in functions]) / len(x)

    @_kept
    def surrogate(
        self, names: tuple[str, ...], channels: int, sfreq: float, seconds: float
    ) -> float:
        """Per surrogate of a trial."""
        from phasemi.connectivity.measures import per_trial
        from phasemi.connectivity.surrogates import surrogate_test

        x = _noise(1, channels, sfreq * seconds)
        functions = [per_trial(name, sfreq, (8, 30)) for name in names]
        return _seconds(lambda: surrogate_test(x, functions, 16)) / 16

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
