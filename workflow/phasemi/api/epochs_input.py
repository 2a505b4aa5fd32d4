"""From a user's `mne.Epochs` to the trials that the workflow would score."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from phasemi.datasets.channel_names import standard_name
from phasemi.datasets.own.cues import overlap, repeats
from phasemi.datasets.own.cues.cue import FileCue
from phasemi.errors import PhasemiError
from phasemi.planning.cohort import PRECUE_GUARD, SHORTEST_PRECUE
from phasemi.preprocessing.mne_epochs import good_channels, good_eeg
from phasemi.preprocessing.trials import Trials

MARGIN = 1.0  # seconds beside the window that our own decoders' filters may use


def whole_epochs(epochs: Any, y: Sequence[Any] | None, runs: Sequence[Any] | None) -> Trials:
    """Their good EEG and EOG, under 10-05 names where they have them."""
    if not isinstance(epochs, mne.BaseEpochs):
        raise PhasemiError(
            f"`epochs` must be `mne.Epochs`, not {type(epochs).__name__}. For an array of (trials, "
            "channels, times) in volts, use `mne.EpochsArray`."
        )
    with mne.use_log_level("error"):
        epochs = epochs if epochs.preload else epochs.copy().load_data()
        eeg = good_eeg(epochs)
    assert eeg is not None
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


def in_window(whole: Trials, window: Sequence[float] | None) -> Trials:
    """`window` is in seconds after the cue. None takes all of each epoch."""
    if window is None:
        return whole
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


def independent(trials: Trials, epochs: Any) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the trials to keep, and their groups. It warns of any that are not apart.

    As in the workflow, a trial that overlaps an earlier one is dropped, and the pieces of one long
    task share a group.
    """
    signals = trials.window()
    pairs = set(overlap.shifts(list(signals), rows=range(signals.shape[1])))
    if type(epochs) is mne.Epochs and epochs.preload:  # an array's events may be made up
        seconds = epochs.events[:, 0] / np.ravel(getattr(epochs, "_raw_sfreq", trials.sfreq))[0]
        is_near = np.abs(seconds[:, None] - seconds) < (signals.shape[-1] - 1.5) / trials.sfreq
        pairs |= {(one, other) for one, other in np.argwhere(is_near).tolist() if one != other}
    dropped: set[int] = set()
    for earlier, later in sorted((min(pair), max(pair)) for pair in pairs):
        if earlier not in dropped:
            dropped.add(later)
    if dropped:
        warnings.warn(
            f"{len(dropped)} of {len(signals)} epochs overlap an earlier one, and are left out. "
            "Otherwise a decoder would be tested on signal that it was trained on. If they are "
            "separate trials, give a shorter `window`.",
            stacklevel=3,
        )

    kept = np.array([trial for trial in range(len(signals)) if trial not in dropped])
    cues = [
        FileCue(epoch=trial, onset=0, sample=0, code="", label=trials.index["label"][trial])
        for trial in kept
    ]
    repeats.settle(cues, choice="each", task_seconds=0)
    first: dict[int, int] = {}
    groups = [c.epoch if c.group is None else first.setdefault(c.group, c.epoch) for c in cues]
    if first:
        warnings.warn(
            "The classes come in regular blocks, as pieces of longer tasks do. Each block is kept "
            "in one fold.",
            stacklevel=3,
        )
    return kept, np.array(groups)
