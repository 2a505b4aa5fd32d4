"""Filter-bank CSP and LDA.

The CSP is written here because importing pyRiemann takes longer than a whole job of this model.
"""

from typing import Any, Self

import numpy as np
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from phasemi.models.base import FeatureDecoder
from phasemi.models.layers.covariances import band_covariance


class BankCSP(TransformerMixin, BaseEstimator):
    """(trials, bands, channels, channels) to log variances of each band's four extreme filters.

    With more than two classes, each stands against the rest.
    """

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        classes, channels = np.unique(y), X.shape[-1]
        extremes = np.unique(np.array([0, 1, -2, -1]) % channels)
        contrasts = []
        for label in classes[:1] if len(classes) == 2 else classes:
            pairs = zip(X[y == label].mean(axis=0), X[y != label].mean(axis=0), strict=True)
            contrasts.append([eigh(own, own + rest)[1][:, extremes] for own, rest in pairs])
        self.filters_ = np.concatenate(contrasts, axis=-1)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.log(((X @ self.filters_) * self.filters_).sum(axis=-2)).reshape(len(X), -1)


class FilterBankCSPClassifier(FeatureDecoder):
    """CSP in 4 Hz bands from 4 to 40 Hz (Ang et al. 2008), then shrinkage LDA.

    `margin` seconds at both ends serve the filters only. `seconds` keeps just the start of what
    lies between them.
    """

    def __init__(
        self, sfreq: float = 160.0, margin: float = 0.0, seconds: float | None = None
    ) -> None:
        self.sfreq = sfreq
        self.margin = margin
        self.seconds = seconds

    def extract(self, x: np.ndarray) -> np.ndarray:
        if self.seconds:
            x = x[..., : round((self.seconds + 2 * self.margin) * self.sfreq)]
        bands = [(low, low + 4) for low in range(4, 40, 4) if low + 4 < self.sfreq / 2]
        return np.stack([band_covariance(x, self.sfreq, b, self.margin) for b in bands], axis=1)

    def head(self) -> Any:
        return make_pipeline(BankCSP(), LinearDiscriminantAnalysis("lsqr", "auto"))
