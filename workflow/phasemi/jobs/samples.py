"""What a decoder learns from: trials from a FIF file, or features from an NPZ file."""

from collections.abc import Sequence
from dataclasses import dataclass
from inspect import signature
from pkgutil import resolve_name
from time import perf_counter
from typing import Any

import numpy as np

from phasemi import channels as channel_sets
from phasemi.errors import PhasemiError
from phasemi.preprocessing.trials import Trials, read_header
from phasemi.storage import read_arrays

INDEX = ("trial", "label", "session", "run")


@dataclass
class Samples:
    x: np.ndarray
    index: dict[str, np.ndarray]
    estimator: Any  # unfitted, and ready for `x`
    feature_seconds: float  # per trial


def build_estimator(estimator: str, params: dict[str, Any], **facts: Any) -> Any:
    """The class `estimator` with `params`, and with those of the `facts` that it takes."""
    cls = resolve_name(estimator)
    return cls(**{k: v for k, v in facts.items() if k in signature(cls).parameters} | params)


def shared_channels(paths: Sequence[str], which: str) -> list[str]:
    """The channels of a set that every file of trials has, in the first file's order."""
    headers = [read_header(path) for path in paths]
    eeg, eog = (
        [name for name in headers[0][kind] if all(name in header[kind] for header in headers)]
        for kind in ("eeg", "eog")
    )
    return channel_sets.select(which, eeg, eog)


def load_samples(
    path: str,
    labels: Sequence[str],
    estimator: str,
    params: dict[str, Any],
    channels: str | Sequence[str] = "all",
    seed: int = 0,
) -> Samples:
    """The trials of `labels`. Label-free features are extracted here, once for all folds."""
    if path.endswith(".npz"):
        stored = read_arrays(path)
        keep = np.isin(stored["label"], labels)
        head = build_estimator(estimator, params, random_state=seed).head()
        index = {name: stored[name][keep] for name in INDEX}
        samples = Samples(stored["values"][keep], index, head, float(stored["seconds_per_trial"]))
    else:
        trials = Trials.load(path).of(labels)
        trials = trials.pick(
            trials.channel_set(channels) if isinstance(channels, str) else channels
        )
        facts = {"sfreq": trials.sfreq, "ch_names": trials.names, "margin": trials.margin}
        decoder = build_estimator(estimator, params, random_state=seed, **facts)
        x, start = trials.data if hasattr(decoder, "margin") else trials.window(), perf_counter()
        if hasattr(decoder, "extract") and len(x):
            x, decoder = decoder.extract(x), decoder.head()
        samples = Samples(x, trials.index, decoder, (perf_counter() - start) / max(len(x), 1))
    if missing := sorted(set(labels) - set(samples.index["label"])):
        raise PhasemiError(
            f"{path} holds no usable trial of {', '.join(missing)}. Choose another task, or list "
            "the subject under `exclude`."
        )
    return samples
