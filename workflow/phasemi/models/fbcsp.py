"""Filter-bank CSP and LDA."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import make_pipeline

from phasemi.models.base import FeatureDecoder
from phasemi.models.parts.covariances import band_covariance
from phasemi.models.parts.lda import ShrinkageLDA


class BankCSP(TransformerMixin, BaseEstimator):
    """(trials, bands, channels, channels) to log variances of each band's four extreme filters.

    With more than two classes, each stands against the rest. A class's mean covariance is moved
    by `shrinkage` towards a sphere (Lotte and Guan 2011): a 4 Hz band of a few dozen trials holds
    too few independent samples for 64 channels, and the filters would fit its weakest directions.
    """

    def __init__(self, shrinkage: float = 0.1) -> None:
        self.shrinkage = shrinkage

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        classes, channels = np.unique(y), X.shape[-1]
        extremes = np.unique(np.array([0, 1, -2, -1]) % channels)
        contrasts = []
        for label in classes[:1] if len(classes) == 2 else classes:
            sides = np.array([y == label, y != label])
            shares = (sides / sides.sum(axis=1, keepdims=True)).astype(X.dtype)
            means = np.tensordot(shares, X, axes=1)
            power = np.einsum("sbii->b", means) / (2 * channels)  # per band, over both sides
            sphere = power[:, None, None] * np.eye(channels, dtype=X.dtype)
            own, rest = (1 - self.shrinkage) * means + self.shrinkage * sphere
            pairs = zip(own, own + rest, strict=True)
            contrasts.append([eigh(*pair, check_finite=False)[1][:, extremes] for pair in pairs])
        self.filters_ = np.concatenate(contrasts, axis=-1)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.log(((X @ self.filters_) * self.filters_).sum(axis=-2)).reshape(len(X), -1)


@dataclass(eq=False, repr=False)
class FilterBankCSPClassifier(FeatureDecoder):
    """CSP in 4 Hz bands from 4 to 40 Hz (Ang et al. 2008), and then shrinkage LDA.

    It takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    margin : float
        Seconds at both ends of each trial that are cropped after filtering.
    seconds : float | None
        Use only so many seconds from the start of each trial, after the margin. None uses all.
    shrinkage : float
        From 0 to 1: how far each class's covariance is shrunk towards a scaled
        identity. 0 gives plain CSP.
    """

    sfreq: float | None = None
    margin: float = 0.0
    seconds: float | None = None
    shrinkage: float = 0.1

    def extract(self, x: np.ndarray) -> np.ndarray:
        if self.seconds:
            x = x[..., : round((self.seconds + 2 * self.margin) * self.rate)]
        bands = [(low, low + 4) for low in range(4, 40, 4) if low + 4 < self.rate / 2]
        covariances = [band_covariance(x, self.rate, band, self.margin) for band in bands]
        return np.stack(covariances, axis=1, dtype=np.float32)  # they are shrunk, so it will do

    def head(self) -> Any:
        return make_pipeline(BankCSP(self.shrinkage), ShrinkageLDA())
