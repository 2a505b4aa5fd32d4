"""Notice lost signal in a live stream, from the time stamps that have arrived so far.

A sample's lateness is its stamp less its number over the rate. Packets make it rise and fall
regularly, so only a lateness beyond all recent ones shows a loss. A long stall looks the same while
it happens, and so also counts as a gap.
"""

from collections import deque

import numpy as np

from phasemi.datasets.own.clock import BREAK, LONGEST_PACKET

MEMORY = 5  # seconds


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
