"""Feature selection, as a step of a pipeline, so that it sees the training trials only."""

from typing import Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin


class StrongestFeatures(TransformerMixin, BaseEstimator):
    """Keeps the `count` features with the largest F statistic, or all where there are no more.

    It equals `SelectKBest`, whose checks would take most of a permutation test's time.
    """

    def __init__(self, count: int | Literal["all"]) -> None:
        self.count = count

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        centred = X - X.mean(axis=0)
        classes = [centred[y == label] for label in np.unique(y)]
        between = sum(len(own) * own.mean(axis=0) ** 2 for own in classes)
        explained = between / np.maximum((centred**2).sum(axis=0), np.finfo(float).tiny)
        strongest = np.argsort(-explained, kind="stable")  # F grows with the share explained
        self.kept_ = np.sort(strongest if self.count == "all" else strongest[: self.count])
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return X[:, self.kept_]
