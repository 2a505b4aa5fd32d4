"""Events from a channel that holds their codes."""

from itertools import pairwise

import numpy as np

from phasemi.datasets.own.stored import Events, Mark, code_of

#: A port's bits may take so long to rise or fall together: seconds, and two samples at least.
SETTLING = 0.004
HELD = 0.5  # seconds; a channel that holds its codes for longer has 0 as a code too


def from_channel(values: np.ndarray, sfreq: float, name: str = "") -> list[Events]:
    """The codes as stored, and without the bits that are set throughout, if there are any."""
    place, filled = f"the channel {name}", np.isfinite(values)
    if filled.mean() < 0.5:  # a column that is blank between events, so 0 may be a code
        words = [code_of(value) if np.isfinite(value) else "" for value in values]
        return [from_words(words, name)]
    values = np.where(filled, values, 0)
    if 0 < np.abs(values).max() < 0.1:  # the file calls its unit µV, and MNE has made volts of it
        values = values * 1e6
    codes = np.round(np.clip(values, -(2**31), 2**31)).astype(np.int64)
    if np.abs(codes).max() > 0xFFFF:  # BioSemi keeps its status flags above the trigger's 16 bits
        codes &= 0xFFFF
    stuck = np.bitwise_and.reduce(codes)
    readings = [codes, codes & ~stuck] if stuck > 0 else [codes]
    found = [Events(_marks(own, sfreq, max(2, SETTLING * sfreq)), place=place) for own in readings]
    return [*found, Events(_marks(codes, sfreq, settling=0), last_resort=True, place=place)]


def _marks(codes: np.ndarray, sfreq: float, settling: float) -> list[Mark]:
    """Each change of level, but for those that last `settling` samples on the way to another:

    0 1 3 3 3 0    one event, 3, from the first rise
    0 3 3 3 1 0    one event: the 1 is a bit that falls late
    1 1 1 3 2 2    two events: the 3 is both codes at once
    7 7 7 1 7 7    1 is an event, since the level comes back
    """
    starts = np.flatnonzero(np.diff(codes, prepend=codes[0] - 1))
    lengths, levels = np.diff(starts, append=len(codes)), codes[starts]
    usual = np.median(lengths[levels != 0]) if levels.any() else 0
    marks, rise = [], None
    for step, (start, level) in enumerate(zip(starts.tolist(), levels.tolist(), strict=True)):
        before = levels[step - 1] if step else 0
        after = levels[step + 1] if step + 1 < len(levels) else 0
        if level and lengths[step] <= settling and before != after:
            if level & after == level:
                rise = start if rise is None else rise
                continue
            if rise is None and (level & before == level or (after and level == before | after)):
                continue
        left_over = step == 0 and lengths[0] > 3 * usual + 2  # from before the recording
        if (level or usual > HELD * sfreq) and not left_over:
            marks.append(Mark(0, start if rise is None else rise, str(level)))
        rise = None
    return marks


def from_words(words: list[str], name: str = "") -> Events:
    """From a column of text, which is empty or repeats itself between events."""
    pairs = enumerate(pairwise(["", *words]))
    marks = [Mark(0, at, word) for at, (last, word) in pairs if word and word != last]
    return Events(marks, place=f"the column {name}")
