"""Cues and epochs that would put one stretch of signal into two trials."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from phasemi.datasets.own.stored import Mark

AT_ONCE = 0.25  # seconds; cues that are closer are one event
#: Seconds after a cue that the studies' windows reach by default.
USUAL_REACH = 2.5
REPEAT = "a repeat of the cue before it"
_COMPARED = 8  # samples


def repeats(cues: Sequence[Mark], sfreq: float, task_seconds: float) -> dict[Mark, str]:
    """The cues of a continuous recording that start no trial of their own, with the reason.

    A cue repeats the last if it has its class, and comes sooner than the classes ever take turns
    and before the task is over.
    """
    found: dict[Mark, str] = {}
    for one, other in pairwise(cues):
        if one.code != other.code and other.sample - one.sample < AT_ONCE * sfreq:
            found |= dict.fromkeys((one, other), "marked as two classes at once")
    left = [cue for cue in cues if cue not in found]
    turns = [b.sample - a.sample for a, b in pairwise(left) if a.code != b.code]
    soonest = min(0.8 * min(turns), task_seconds * sfreq) if turns else 0
    last = None
    for cue in left:
        near = last and cue.sample - last.sample < max(soonest - 1, AT_ONCE * sfreq - 1)
        if last and near and cue.code == last.code:
            found[cue] = REPEAT
        else:
            last = cue
    return found


def shifts(epochs: np.ndarray) -> dict[tuple[int, int], int]:
    """For (epochs, channels, times): by (earlier, later), the sample of one epoch at which another
    starts. Baselines may differ."""
    weights = np.random.default_rng(0).normal(size=epochs.shape[1])
    steps = np.diff(np.nan_to_num(weights @ epochs), axis=-1)
    if steps.shape[1] <= _COMPARED:
        return {}
    tolerance = 1e-3 * np.median(np.abs(steps))
    heads = steps[:, : -_COMPARED + 1]
    order = np.argsort(heads, axis=None)
    ordered = heads.ravel()[order]
    found: dict[tuple[int, int], int] = {}
    for later, own in enumerate(steps[:, :_COMPARED]):
        if np.abs(own).max() <= tolerance:  # a dropout matches any other
            continue
        low, high = np.searchsorted(ordered, (own[0] - tolerance, own[0] + tolerance))
        earlier, at = np.divmod(order[low:high], heads.shape[1])
        following = steps[earlier[:, None], at[:, None] + np.arange(_COMPARED)]
        same = (np.abs(following - own) <= tolerance).all(axis=1) & (earlier != later)
        found |= {(int(e), later): int(s) for e, s in zip(earlier[same], at[same], strict=True)}
    return found


def stored_twice(cues: Sequence[Mark], data: np.ndarray) -> set[Mark]:
    """The cues of a continuous recording whose signal is that of an earlier one."""
    whole = [cue for cue in cues if cue.sample + 2 * _COMPARED <= data.shape[1]]
    if len(whole) < 2:
        return set()
    starts = np.stack([data[:, cue.sample : cue.sample + 2 * _COMPARED] for cue in whole])
    return {whole[max(pair)] for pair in shifts(starts)}


def shared(
    cues: Sequence[Mark], epochs: np.ndarray, sfreq: float
) -> tuple[set[Mark], float | None]:
    """The cues of epochs that share their task with another; and, if others overlap too, the
    fewest seconds between their cues."""
    by_epoch = {cue.epoch: cue for cue in cues}
    distances = {}
    for (one, other), shift in shifts(epochs).items():
        if one in by_epoch and other in by_epoch:
            apart = abs(shift + by_epoch[other].sample - by_epoch[one].sample)
            distances[min(one, other), max(one, other)] = apart / sfreq
    lost: set[int] = set()
    for (one, other), seconds in sorted(distances.items()):
        if seconds < USUAL_REACH and one not in lost:
            lost.add(other)
    kept = [seconds for pair, seconds in distances.items() if not lost & set(pair)]
    return {by_epoch[epoch] for epoch in lost}, min(kept, default=None)
