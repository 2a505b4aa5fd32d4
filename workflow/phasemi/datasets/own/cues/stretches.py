"""Cut a file into unbroken stretches. A break costs only the trials that it touches."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from phasemi.datasets.own.cues import events
from phasemi.datasets.own.stored import Mark, Stored

#: In seconds: how long all channels stand still in a dropout, and how long one that is stuck does.
DROPOUT, STUCK = 0.1, 0.5
SHORTEST = 0.5  # seconds; less signal between two faults is of no use


@dataclass(frozen=True)
class Stretch:
    start: int
    stop: int
    fault: str | None  # why its samples are not signal


def _runs(mask: np.ndarray) -> np.ndarray:
    """The start and the stop of each run of True, as (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _still_for(samples: float, is_unchanged: np.ndarray) -> list[list[int]]:
    """`is_unchanged` compares each sample with the next."""
    runs = _runs(is_unchanged)
    return (runs[runs[:, 1] - runs[:, 0] >= samples] + (0, 1)).tolist()


def unusable(values: np.ndarray, sfreq: float) -> np.ndarray:
    """Where one channel is missing or stuck."""
    found = ~np.isfinite(values)
    for start, stop in _still_for(STUCK * sfreq, values[1:] == values[:-1]):
        found[start:stop] = True
    return found


def split(
    stored: Stored,
    epoch: int,
    *,
    rows: Sequence[int],
    may_stick: Sequence[int],
    marks: Sequence[Mark],
) -> list[Stretch]:
    """By the EEG channels `rows`, and by the `marks` that say that signal is bad or broken.

    The channels `may_stick` are allowed to stand still.
    """
    length, sfreq = stored.samples, stored.sfreq
    is_missing, is_unchanged, stuck = np.zeros(length, bool), np.ones(length - 1, bool), []
    for row in rows:
        values = stored.data[epoch, row]
        is_missing |= ~np.isfinite(values)
        is_unchanged &= values[1:] == values[:-1]
    for row in set(rows) - set(may_stick):
        values = stored.data[epoch, row]
        stuck += _still_for(STUCK * sfreq, (values[1:] == values[:-1]) & ~is_unchanged)
    marked = [
        (stored.sample_at(mark.seconds), stored.sample_at(mark.seconds + mark.duration))
        for mark in filter(events.is_bad, marks)
    ]
    faults = {  # where several overlap, the last is named
        "a stuck channel": stuck,
        "a span marked as bad": [[start, max(stop, start + 1)] for start, stop in marked],
        "a dropout": _still_for(DROPOUT * sfreq, is_unchanged),
        "missing samples": _runs(is_missing).tolist(),
    }
    names = [None, *faults]
    fault_at = np.zeros(length, np.int8)  # an index of `names`
    for index, spans in enumerate(faults.values(), 1):
        for start, stop in spans:
            fault_at[max(start, 0) : max(stop, 0)] = index

    cuts = {*(np.flatnonzero(np.diff(fault_at)) + 1).tolist()}
    cuts |= {stored.sample_at(mark.seconds) for mark in filter(events.is_break, marks)}
    cuts |= {*stored.clock.breaks} if stored.clock else set()
    stretches = []
    for start, stop in pairwise([0, *sorted(cut for cut in cuts if 0 < cut < length), length]):
        is_too_short = stop - start < min(SHORTEST * sfreq, length)
        fault = names[fault_at[start]] or ("a break" if is_too_short else None)
        stretches.append(Stretch(start, stop, fault))
    return stretches


def why_lost(cue: int, samples: int, stretches: Sequence[Stretch]) -> str | None:
    """What the task period of `samples` after the cue runs into, other than the file's end."""
    touched = [own for own in stretches if own.start < cue + samples and own.stop > cue]
    if len(touched) > 1 and touched[-1] is stretches[-1] and touched[-1].fault == "a dropout":
        touched.pop()  # a last record is often padded
    faults = [own.fault for own in touched if own.fault not in (None, "a break")]
    if faults:
        return f"touched by {faults[0]}"
    return "touched by a break" if len(touched) > 1 or any(own.fault for own in touched) else None
