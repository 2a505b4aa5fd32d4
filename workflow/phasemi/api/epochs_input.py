"""From a user's `mne.Epochs` to the trials that the workflow would score."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from phasemi.datasets.channel_names import standard_name
from phasemi.errors import PhasemiError, listing
from phasemi.planning.cohort import PRECUE_GUARD, SHORTEST_PRECUE
from phasemi.preprocessing.mne_epochs import good_channels, good_eeg
from phasemi.preprocessing.trials import Trials

MARGIN = 1.0  # seconds beside the window that our own decoders' filters may use
FEWEST_TRIALS = 3  # of a class, so that each fold trains on two


def loaded(epochs: Any) -> Any:
    """The epochs, or a copy with its data loaded. Loading may drop some."""
    if not isinstance(epochs, mne.BaseEpochs):
        raise PhasemiError(
            f"`epochs` must be `mne.Epochs`, not {type(epochs).__name__}. For an array of (trials, "
            "channels, times) in volts, use `mne.EpochsArray`."
        )
    with mne.use_log_level("error"):
        epochs = epochs if epochs.preload else epochs.copy().load_data()
    if not len(epochs):
        raise PhasemiError("`epochs` is empty. Its `drop_log` may say why.")
    return epochs


def whole_epochs(epochs: Any, y: Sequence[Any] | None, runs: Sequence[Any] | None) -> Trials:
    """Their good EEG and EOG, under 10-05 names where they have them."""
    eeg = good_eeg(epochs)
    assert eeg is not None
    if len(eeg.names) < 2:
        raise PhasemiError(
            "`evaluate` needs two good EEG channels, but the epochs have only one. Check "
            "`info['bads']` and the channel types."
        )
    eog = good_channels(epochs.info, ("eog",))
    data = np.concatenate([eeg.data, epochs.get_data(eog)], axis=1) if eog else eeg.data
    if not np.isfinite(data).all():
        raise PhasemiError(
            "The epochs hold NaN or infinity. Drop those epochs, or mark the channel bad."
        )

    names_of = {code: name for name, code in epochs.event_id.items()}
    labels = [names_of[code] for code in epochs.events[:, 2]] if y is None else y
    if runs is None:
        has_runs = epochs.metadata is not None and "run" in epochs.metadata
        runs = epochs.metadata["run"] if has_runs else ["1"] * len(data)
    for what, values in (("y", labels), ("runs", runs)):
        if np.shape(values) != (len(data),):
            raise PhasemiError(f"`{what}` must hold one value for each of the {len(data)} epochs.")
        if pd.isna(np.asarray(values, object)).any():
            raise PhasemiError(f"`{what}` has missing values. Drop those epochs.")
    names = [standard_name(name) for name in eeg.names]
    index = {
        "trial": np.arange(len(data)),
        "label": np.asarray(labels).astype(str),
        "session": np.full(len(data), "1"),
        "run": np.asarray(runs).astype(str),
        "flagged": np.zeros(len(data), bool),
        "group": np.arange(len(data)),
    }
    return Trials(
        data=data,
        sfreq=eeg.sfreq,
        names=(names if len(set(names)) == len(names) else eeg.names) + eog,
        types=["eeg"] * len(names) + ["eog"] * len(eog),
        positions=np.full((data.shape[1], 3), np.nan),
        start=float(epochs.tmin),
        margin=0,
        index=index,
    )


def require_classes(labels: np.ndarray) -> None:
    counts = Counter(labels.tolist())
    if len(counts) < 2 or min(counts.values()) < FEWEST_TRIALS:
        found = listing([f"{count} of class {label}" for label, count in counts.items()])
        raise PhasemiError(
            f"`evaluate` needs two classes or more, each of {FEWEST_TRIALS} epochs or more, but "
            f"there are {found}. Select other events, or correct `y`."
        )


def in_window(whole: Trials, window: Sequence[float] | None) -> Trials:
    """`window` is in seconds after the cue. None takes all of each epoch."""
    if window is None:
        return whole
    if np.shape(window) != (2,) or not all(isinstance(end, Real) for end in window):
        raise PhasemiError("`window` must be two numbers of seconds, such as (0.5, 2.5).")
    first = round((window[0] - whole.start) * whole.sfreq)
    last = first + round((window[1] - window[0]) * whole.sfreq)
    samples = whole.data.shape[-1]
    if not 0 <= first < last <= samples:
        end = whole.start + samples / whole.sfreq
        raise PhasemiError(f"`window` must lie within the epochs' {whole.start:g} to {end:g} s.")
    margin = min(round(MARGIN * whole.sfreq), first, samples - last)
    data = whole.data[..., first - margin : last + margin]
    return replace(whole, data=data, start=window[0], margin=margin / whole.sfreq)


def before_cue(whole: Trials, seconds: float) -> Trials | None:
    """Up to so many seconds that end just before the cue; None if the epochs hold too little."""
    last = round((-PRECUE_GUARD - whole.start) * whole.sfreq)
    first = max(0, last - round(seconds * whole.sfreq))
    if not SHORTEST_PRECUE * whole.sfreq <= last - first or last > whole.data.shape[-1]:
        return None
    return replace(whole, data=whole.data[..., first:last], start=whole.start + first / whole.sfreq)
