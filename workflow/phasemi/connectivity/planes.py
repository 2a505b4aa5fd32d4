"""Stacks of connectivity matrices over sliding windows."""

from collections.abc import Sequence

import numpy as np

from phasemi.connectivity.measures import per_trial
from phasemi.preprocessing.windows import window_starts


def window_planes(
    x: np.ndarray,
    sfreq: float,
    measures: Sequence[str],
    band: Sequence[float],
    width: float,
    step: float,
) -> np.ndarray:
    """Band-passed (trials, channels, times) to (trials, windows, measures, channels, channels)."""
    starts, length = window_starts(x.shape[-1], sfreq, width, step)
    planes = np.empty((len(x), len(starts), len(measures), x.shape[1], x.shape[1]), np.float32)
    for plane, name in enumerate(measures):
        measure = per_trial(name, sfreq, band)
        for window, start in enumerate(starts):
            planes[:, window, plane] = measure(x[..., start : start + length])
    return planes
