"""Move a new session's signal to where the training signal was, without labels.

This is Euclidean alignment (He and Wu 2020, "Transfer learning for brain-computer interfaces"),
with the training covariance as its goal. It uses the present window and earlier ones only.
"""

from collections import deque

import numpy as np

from phasemi.live.checks import usual_covariance
from phasemi.models.parts.riemann import whitener

#: In seconds: the signal that it needs to start, and the most that it remembers.
SHORTEST, LONGEST = 6, 120
#: The training covariance counts as so many seconds of the new session, to steady the start.
PRIOR = 10
#: A channel's gain is corrected by this factor at most, relative to the other channels. Beyond
#: that the electrode is at fault, and the input checks must still see it.
LARGEST_GAIN = 5


class Recentring:
    """`goal` is the usual covariance in training."""

    def __init__(self, goal: np.ndarray) -> None:
        self._goal, self._colouring = goal, np.linalg.inv(whitener(goal))
        self._covariances: deque[np.ndarray] = deque()
        self._seconds: deque[float] = deque()

    def observe(self, covariance: np.ndarray, seconds: float) -> None:
        """Add a window, of which `seconds` did not lie in the window before."""
        self._covariances.append(covariance)
        self._seconds.append(seconds)
        while sum(self._seconds) - self._seconds[0] >= LONGEST:
            self._covariances.popleft()
            self._seconds.popleft()

    @property
    def is_ready(self) -> bool:
        return sum(self._seconds) >= SHORTEST

    def correction(self) -> tuple[np.ndarray, np.ndarray]:
        """Each channel's gain, and the matrix that then restores the channels' correlations."""
        present = usual_covariance(np.array(self._covariances))
        gains = np.sqrt(self._goal.diagonal() / present.diagonal())
        gains = np.clip(gains, np.median(gains) / LARGEST_GAIN, np.median(gains) * LARGEST_GAIN)
        seconds = sum(self._seconds)
        centre = (seconds * present * np.outer(gains, gains) + PRIOR * self._goal) / (
            seconds + PRIOR
        )
        return gains, self._colouring @ whitener(centre)
