"""From a user's `mne.Epochs` to the trials that the workflow would score."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from phasemi.datasets.channel_names import standard_names
from phasemi.errors import PhasemiError, listing
from phasemi.planning.cases import PRECUE_GUARD, SHORTEST_PRECUE
from phasemi.preprocessing.mne_epochs import good_channels, good_eeg
from phasemi.preprocessing.trials import Trials

MARGIN = 1.0  # seconds beside the window that our own decoders' filters may use
LOWEST_OFFLINE = 0.5  # Hz; a lower high-pass is taken for the amplifier's, which looks only back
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


def whole_epochs(
    epochs: Any, y: Sequence[Any] | None, runs: Sequence[Any] | None, sessions: Sequence[Any] | None
) -> Trials:
    """Their good EEG and EOG, under 10-05 names where they have them."""
    data, eeg = good_eeg(epochs), good_channels(epochs.info)
    if len(eeg) < 2:
        raise PhasemiError(
            "`evaluate` needs two good EEG channels, but the epochs have only one. Check "
            "`info['bads']` and the channel types."
        )
    eog = good_channels(epochs.info, ("eog",))
    data = np.concatenate([data, epochs.get_data(eog)], axis=1) if eog else data
    if not np.isfinite(data).all():
        raise PhasemiError(
            "The epochs hold NaN or infinity. Drop those epochs, or mark the channel bad."
        )

    names_of = {code: name for name, code in epochs.event_id.items()}
    labels = [names_of[code] for code in epochs.events[:, 2]] if y is None else y
    metadata = {} if epochs.metadata is None else epochs.metadata
    if runs is None:
        runs = metadata.get("run", _joined_runs(epochs))
    if sessions is None:
        sessions = metadata.get("session", ["1"] * len(data))
    for what, values in (("y", labels), ("runs", runs), ("sessions", sessions)):
        if np.shape(values) != (len(data),):
            raise PhasemiError(f"`{what}` must hold one value for each of the {len(data)} epochs.")
        if pd.isna(np.asarray(values, object)).any():
            raise PhasemiError(f"`{what}` has missing values. Drop those epochs.")
    index = {
        "trial": np.arange(len(data)),
        "label": np.asarray(labels).astype(str),
        "session": np.asarray(sessions).astype(str),
        "run": np.asarray(runs).astype(str),
        "file_number": np.zeros(len(data), int),
        "flagged": np.zeros(len(data), bool),
        "group": np.arange(len(data)),
    }
    return Trials(
        data=data,
        sfreq=epochs.info["sfreq"],
        names=standard_names(eeg) + eog,
        types=["eeg"] * len(eeg) + ["eog"] * len(eog),
        positions=np.full((data.shape[1], 3), np.nan),
        start=float(epochs.tmin),
        margin=0,
        index=index,
    )


def event_seconds(epochs: Any) -> np.ndarray:
    rate = np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0]  # before any resampling
    return epochs.events[:, 0] / rate


def _joined_runs(epochs: Any) -> list[int]:
    """Each epoch's number among the recordings that `mne.concatenate_raws` has joined."""
    marks = epochs.annotations or mne.Annotations([], [], [])
    joins = marks.onset[marks.description == "EDGE boundary"]
    return (1 + np.searchsorted(joins, event_seconds(epochs), side="right")).tolist()


def in_order_of_events(whole: Trials, epochs: Any) -> Trials:
    """Undo any sorting, where the events share a clock: in one recording, or in a known run."""
    seconds = event_seconds(epochs)[whole.index["trial"]]
    if isinstance(epochs, mne.Epochs):
        return whole.take(np.argsort(seconds, kind="stable"))
    runs, names = pd.factorize(whole.index["session"] + "/" + whole.index["run"])
    return whole.take(np.lexsort([seconds, runs])) if len(names) > 1 else whole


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


def before_cue(whole: Trials, trials: Trials, *, gap: float, info: Any) -> Trials | None:
    """As many seconds as `trials` have, before the cue; None if the epochs hold too few.

    They start after the end of the previous epoch, whose cue came `gap` seconds earlier. At both
    ends they keep out of the reach of the epochs' filter, if that is MNE's default.
    """
    seconds, reach = trials.window().shape[-1] / whole.sfreq, _filter_reach(info)
    end = -PRECUE_GUARD - reach
    previous_end = whole.start + whole.data.shape[-1] / whole.sfreq - gap
    start = max(whole.start, end - seconds, previous_end + reach)
    first, last = (round((time - whole.start) * whole.sfreq) for time in (start, end))
    if SHORTEST_PRECUE * whole.sfreq <= last - first and last <= whole.data.shape[-1]:
        return replace(whole, data=whole.data[..., first:last], start=start)
    if reach and whole.start <= -PRECUE_GUARD - SHORTEST_PRECUE:
        warnings.warn(
            f"The precue control is left out, since the epochs' filter spreads the task "
            f"{reach:.1f} s back in time. Give unfiltered epochs, and put the filter into your "
            "estimator.",
            stacklevel=3,
        )
    return None


def _filter_reach(info: Any) -> float:
    """Half the length, in seconds, of MNE's default filter for the epochs' band."""
    low = info["highpass"] if info["highpass"] >= LOWEST_OFFLINE else None
    high = info["lowpass"] if info["lowpass"] < info["sfreq"] / 2 else None
    if low is None and high is None:
        return 0
    taps = mne.filter.create_filter(None, info["sfreq"], low, high, verbose="error")
    return (len(taps) - 1) / 2 / info["sfreq"]
