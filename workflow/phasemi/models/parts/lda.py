"""Linear discriminant analysis with Ledoit and Wolf's shrinkage."""

from typing import Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin


def _shrunk_covariance(x: np.ndarray) -> np.ndarray:
    """Of (samples, features), shrunk while each feature has unit variance."""
    samples, features = x.shape
    scale = x.std(axis=0)
    scale[scale == 0] = 1
    z = (x - x.mean(axis=0)) / scale
    sample = z.T @ z / samples
    sphere = np.trace(sample) / features * np.eye(features)
    distance = np.sum((sample - sphere) ** 2)
    noise = (np.mean(np.sum(z**2, axis=1) ** 2) - np.sum(sample**2)) / samples
    shrinkage = np.clip(noise / distance, 0, 1) if distance > 0 else 0
    return scale[:, None] * ((1 - shrinkage) * sample + shrinkage * sphere) * scale


class ShrinkageLDA(ClassifierMixin, BaseEstimator):
    """It equals `LinearDiscriminantAnalysis("lsqr", "auto")`, whose checks would take most of a
    permutation test's time."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, counts = np.unique(y, return_counts=True)
        priors = counts / len(y)
        members = [np.asarray(X, float)[y == label] for label in self.classes_]
        means = np.array([own.mean(axis=0) for own in members])
        within = np.tensordot(priors, [_shrunk_covariance(own) for own in members], axes=1)
        self.coef_ = np.linalg.lstsq(within, means.T)[0].T
        self.intercept_ = np.log(priors) - np.sum(means * self.coef_, axis=1) / 2
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return softmax(X @ self.coef_.T + self.intercept_, axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]
