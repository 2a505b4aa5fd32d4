"""Sliding windows."""

import numpy as np


def window_starts(samples: int, sfreq: float, width: float, step: float) -> tuple[np.ndarray, int]:
    """First samples, and the length, of windows of `width` s every `step` s.

    A trial shorter than `width` is one window.
    """
    length = min(round(width * sfreq), samples)
    count = int((samples - length + 0.5) / (step * sfreq)) + 1
    starts = np.round(np.arange(count) * step * sfreq).astype(int)
    return np.minimum(starts, samples - length), length
