"""A baseline that sees no rhythm and no phase: only slow shifts, such as the eyes cause."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from phasemi.models.base import FeatureDecoder
from phasemi.models.parts.lda import ShrinkageLDA


@dataclass(eq=False, repr=False)
class SlowPotentialClassifier(FeatureDecoder):
    """Shrinkage LDA on each channel's slow potentials. It sees no rhythm and no phase.

    It takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    bins : int
        The number of equal parts of the trial, over each of which the signal is averaged.
    """

    sfreq: float | None = None
    bins: int = 5

    def extract(self, x: np.ndarray) -> np.ndarray:
        """(trials, channels × bins), in µV."""
        parts = np.array_split(x, self.bins, axis=-1)
        return 1e6 * np.hstack([part.mean(axis=-1, dtype=float) for part in parts])

    def head(self) -> Any:
        return ShrinkageLDA()
