"""Cut a file into unbroken stretches. A break costs only the trials that it touches."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from phasemi.datasets.own import events
from phasemi.datasets.own.stored import Mark

#: Seconds: all channels standing still for so long is a dropout, and signal that lasts less than
#: the second is of no use.
DROPOUT, SHORTEST = 0.1, 0.5


@dataclass(frozen=True)
class Stretch:
    start: int
    stop: int
    fault: str | None  # why its samples are not signal


def _runs(mask: np.ndarray) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def split(
    data: np.ndarray, sfreq: float, breaks: Sequence[int], marks: Sequence[Mark]
) -> list[Stretch]:
    """`data` is (channels, times), and `marks` are its events that have no class."""
    length = data.shape[1]
    faults = [
        Stretch(start, stop, "missing samples")
        for start, stop in _runs(~np.isfinite(data).all(axis=0))
    ]
    faults += [
        Stretch(start, stop + 1, "a dropout")
        for start, stop in _runs((data[:, 1:] == data[:, :-1]).all(axis=0))
        if stop - start >= DROPOUT * sfreq
    ]
    faults += [
        Stretch(mark.sample, mark.sample + max(1, mark.length), "a span marked as bad")
        for mark in filter(events.is_bad, marks)
    ]
    cuts = {*breaks, *(mark.sample for mark in filter(events.is_break, marks))}
    cuts |= {edge for fault in faults for edge in (fault.start, fault.stop)}
    edges = [0, *sorted(cut for cut in cuts if 0 < cut < length), length]

    stretches = []
    for start, stop in pairwise(edges):
        fault = next((own.fault for own in faults if own.start <= start < own.stop), None)
        if fault is None and stop - start < min(SHORTEST * sfreq, length):
            fault = "a break"
        stretches.append(Stretch(start, stop, fault))
    return stretches


def why_lost(cue: int, samples: int, stretches: Sequence[Stretch]) -> str | None:
    """What the task period of `samples` after the cue runs into, other than the file's end."""
    touched = [own for own in stretches if own.start < cue + samples and own.stop > cue]
    if len(touched) > 1 and touched[-1] is stretches[-1] and touched[-1].fault == "a dropout":
        touched.pop()  # a last record is often padded
    if fault := next((own.fault for own in touched if own.fault), None):
        return f"touched by {fault}"
    return "touched by a break" if len(touched) > 1 else None
