"""Events from a channel that holds their codes."""

import numpy as np

from phasemi.datasets.own.stored import Events, Mark

#: A port's bits may take so long to rise or fall together: seconds, and two samples at least.
SETTLING = 0.004
HELD = 0.5  # seconds; a channel that holds its codes for longer has 0 as a code too


def from_channel(values: np.ndarray, sfreq: float) -> list[Events]:
    """The codes as stored, and without the bits that are set throughout, if there are any."""
    values = np.nan_to_num(values)
    if 0 < np.abs(values).max() < 0.1:  # the file calls its unit µV, and MNE has made volts of it
        values = values * 1e6
    codes = np.round(np.clip(values, -(2**31), 2**31)).astype(np.int64)
    if np.abs(codes).max() > 0xFFFF:  # BioSemi keeps its status flags above the trigger's 16 bits
        codes &= 0xFFFF
    stuck = np.bitwise_and.reduce(codes)
    readings = [codes, codes & ~stuck] if stuck > 0 else [codes]
    return [Events(_marks(reading, sfreq)) for reading in readings]


def _marks(codes: np.ndarray, sfreq: float) -> list[Mark]:
    starts = np.flatnonzero(np.diff(codes, prepend=codes[0] - 1))
    lengths, levels = np.diff(starts, append=len(codes)), codes[starts]
    with_zero = levels.any() and np.median(lengths[levels != 0]) > HELD * sfreq
    marks, rise = [], None
    for step, (start, level) in enumerate(zip(starts.tolist(), levels.tolist(), strict=True)):
        if level and lengths[step] <= max(2, SETTLING * sfreq):
            before = levels[step - 1] if step else 0
            after = levels[step + 1] if step + 1 < len(levels) else 0
            if level & after == level:  # more bits are about to rise
                rise = start if rise is None else rise
                continue
            if rise is None and (level & before == level or (after and level == before | after)):
                continue  # some have fallen already, or the last code's have yet to
        if level or with_zero:
            marks.append(Mark(0, start if rise is None else rise, str(level)))
        rise = None
    return marks


def from_words(words: list[str]) -> Events:
    """From a column of text, which is empty or repeats itself between events."""
    pairs = enumerate(zip(["", *words], words, strict=False))
    return Events([Mark(0, at, word) for at, (last, word) in pairs if word and word != last])
