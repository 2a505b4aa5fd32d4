"""Epochs that are not independent trials: those that overlap, and the pieces of one long task."""

import warnings
from collections import Counter
from typing import Any

import mne
import numpy as np

from phasemi.api.epochs_input import event_seconds
from phasemi.datasets.own.cues import overlap, repeats
from phasemi.datasets.recording import Cue
from phasemi.errors import PhasemiError
from phasemi.preprocessing.trials import Trials

#: By the positions of two trials: the sample of the first at which the second starts.
Shifts = dict[tuple[int, int], int]
MOST_COMPARED = 50  # pairs of epochs


def without_overlaps(labels: np.ndarray, pairs: Shifts) -> np.ndarray:
    """The positions of the trials to keep. As in the workflow, one that overlaps an earlier one is
    left out, with a warning."""
    dropped: set[int] = set()
    for earlier, later in sorted((min(pair), max(pair)) for pair in pairs):
        if earlier not in dropped:
            dropped.add(later)
    kept = np.array([trial for trial in range(len(labels)) if trial not in dropped])
    if not dropped:
        return kept

    counts = Counter(labels[sorted(dropped)].tolist())
    by_class = ", ".join(f"{count} of {label}" for label, count in counts.items())
    message = (
        f"{len(dropped)} of {len(labels)} epochs overlap an earlier one, and are left out "
        f"({by_class}). Otherwise a decoder would be tested on signal that it was trained on. If "
        "they are separate trials, give a shorter `window`."
    )
    if set(labels[kept]) != set(labels):
        raise PhasemiError(f"A whole class would be lost. {message}")
    warnings.warn(message, stacklevel=3)
    return kept


def overlaps(trials: Trials, epochs: Any) -> Shifts:
    """By their signals, and by their events if those are real."""
    signals = trials.window()
    found = overlap.shifts(list(signals), rows=range(signals.shape[1]))
    by_events = _event_shifts(epochs, trials.sfreq, samples=signals.shape[-1])
    are_real = isinstance(epochs, mne.Epochs) or _signals_agree(signals, by_events)
    return found | by_events if are_real else found


def _event_shifts(epochs: Any, sfreq: float, samples: int) -> Shifts:
    """The pairs of trials that overlap according to their events."""
    starts = event_seconds(epochs) * sfreq
    shifts = starts - starts[:, None]
    is_near = (shifts >= 0) & (shifts < samples - 1.5) & ~np.eye(len(starts), dtype=bool)
    return {(one, other): round(shifts[one, other]) for one, other in np.argwhere(is_near).tolist()}


def _signals_agree(signals: np.ndarray, shifts: Shifts) -> bool:
    """Whether the events' times are real. Those of an array or a file may be made up.

    If they are real, two epochs look alike where they overlap, even after each was filtered.
    """

    def correlation(one: int, other: int, shift: int) -> float:
        first, second = signals[one, :, shift:], signals[other, :, : signals.shape[-1] - shift]
        first, second = (own - own.mean(axis=1, keepdims=True) for own in (first, second))
        return np.sum(first * second) / (np.linalg.norm(first) * np.linalg.norm(second) or 1)

    closest = sorted(shifts, key=shifts.__getitem__)[:MOST_COMPARED]
    # An evoked response also makes epochs alike, but most so without a shift.
    agreeing = [
        correlation(*pair, shifts[pair]) >= max(0.5, correlation(*pair, 0)) for pair in closest
    ]
    return sum(agreeing) > len(agreeing) / 2


def task_groups(labels: np.ndarray) -> np.ndarray:
    """A number for each trial, which the pieces of one long task share. It warns of any."""
    cues = [Cue(sample=0, label=label, epoch=trial) for trial, label in enumerate(labels)]
    repeats.settle(cues, choice="each", task_seconds=0)
    groups = np.arange(len(labels))
    for task in {cue.group for cue in cues} - {None}:
        pieces = [cue.epoch for cue in cues if cue.group == task]
        groups[pieces] = pieces[0]
    if len(set(groups)) < len(groups):
        warnings.warn(
            "The classes come in regular blocks, whose epochs may be the pieces of one long trial. "
            "Each block is kept in one fold, and counts as one trial.",
            stacklevel=3,
        )
    return groups
