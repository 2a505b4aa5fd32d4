"""Notice lost signal and a wrong rate in a live stream, from the time stamps that have arrived.

A sample's lateness is its stamp less its number over the rate. Packets make it rise and fall
regularly, so only a lateness beyond all recent ones shows a loss. A long stall looks the same while
it happens, and so also counts as a gap. At a wrong rate, the least lateness keeps drifting.
"""

from collections import deque

import numpy as np
from scipy.ndimage import minimum_filter1d

from phasemi.datasets.own.clock import BREAK, LONGEST_PACKET, LONGEST_STALL, NEAR_RATE

MEMORY = 5  # seconds
WRONG_RATE = "the time stamps contradict the rate"


class GapFinder:
    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._samples = sfreq, 0
        self._recent: deque[float] = deque(maxlen=round(MEMORY * sfreq))

    def find(self, stamps: np.ndarray) -> list[int]:
        """The positions in `stamps` of the samples that follow a gap."""
        gaps = []
        lateness = stamps - (self._samples + np.arange(len(stamps))) / self._sfreq
        for position, late in enumerate(lateness.tolist()):
            jump = late - self._recent[-1] if self._recent else 0
            is_loss = jump > BREAK and late > max(self._recent) + BREAK
            if jump < -LONGEST_PACKET:  # the sender's clock was set back
                self._recent.clear()
            if is_loss or jump < -LONGEST_PACKET:
                gaps.append(position)
            self._recent.append(late)
        self._samples += len(stamps)
        return gaps


class RateCheck:
    """It keeps `LONGEST_STALL` seconds of stamps, at the highest rate that it is asked about."""

    def __init__(self, highest_rate: float) -> None:
        self._stamps: deque[float] = deque(maxlen=round(LONGEST_STALL * highest_rate))

    def add(self, stamps: np.ndarray) -> None:
        self._stamps.extend(stamps.tolist())

    @property
    def measured_rate(self) -> float:
        """In Hz, and rough: it does not allow for packets and losses."""
        return (len(self._stamps) - 1) / max(self._stamps[-1] - self._stamps[0], 1e-9)

    def objection(self, sfreq: float) -> str:
        """`WRONG_RATE` if, for three quarters of the time, the least lateness drifts the same way
        from one second to the next. A stall or a loss moves it only where it begins and ends."""
        stamps = np.array(self._stamps)
        lateness = stamps - np.arange(len(stamps)) / sfreq
        size = min(round(LONGEST_PACKET * sfreq), len(stamps) // 2)
        # The least lateness of every whole stretch of `size` samples.
        least = minimum_filter1d(lateness, size, origin=-(size // 2))[: len(stamps) - size + 1]
        drifts = (least[size:] - least[:-size]) / (size / sfreq)
        lower, upper = np.percentile(drifts, (25, 75))
        return WRONG_RATE if lower > NEAR_RATE or upper < -NEAR_RATE else ""
