"""Per-trial covariance matrices, and the base of the decoders that learn from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phasemi.models.base import FeatureDecoder
from phasemi.preprocessing.filtering import bandpass, crop


def shrunk_covariance(x: np.ndarray) -> np.ndarray:
    """(trials, channels, times) to (trials, channels, channels), positive definite.

    Oracle approximating shrinkage (Chen et al. 2010), as `sklearn.covariance.oas`, for all trials
    at once.
    """
    _, channels, times = x.shape
    x = x - x.mean(axis=-1, keepdims=True)
    sample = x @ x.swapaxes(1, 2) / times
    mean = np.einsum("nii->n", sample)[:, None, None] / channels
    alpha = np.mean(sample**2, axis=(1, 2), keepdims=True)
    spread = (times + 1) * (alpha - mean**2 / channels)
    shrinkage = np.minimum((alpha + mean**2) / np.maximum(spread, np.finfo(float).tiny), 1)
    return (1 - shrinkage) * sample + shrinkage * mean * np.eye(channels)


def band_covariance(
    x: np.ndarray, sfreq: float, band: Sequence[float], margin: float
) -> np.ndarray:
    """Covariances in µV² within `band`, leaving out `margin` seconds at both ends."""
    parts = np.array_split(x, max(1, len(x) // 32))
    filtered = (crop(bandpass(part, sfreq, band), sfreq, margin) * 1e6 for part in parts)
    return np.concatenate([shrunk_covariance(part) for part in filtered])


@dataclass(eq=False, repr=False)
class CovarianceDecoder(FeatureDecoder):
    """Decodes each trial's covariance in one band.

    It takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    band : (float, float)
        The decoder band-passes the trials to this band, in Hz.
    margin : float
        Seconds at both ends of each trial that are cropped after filtering.
    """

    sfreq: float | None = None
    band: Sequence[float] = (8, 30)
    margin: float = 0.0

    def extract(self, x: np.ndarray) -> np.ndarray:
        return band_covariance(x, self.rate, self.band, self.margin)
