"""A fitted decoder as plain arrays, which a file can hold without a pickle.

A decoder that can be saved has the method `readout`, which fits its own head and gives one of
these.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from phasemi.models.parts.covariances import CovarianceDecoder
from phasemi.models.parts.riemann import CSP, TangentSpace


@dataclass(frozen=True, kw_only=True)
class WindowFeatures:
    """Of some windows. They depend on no label."""

    rhythms: np.ndarray  # (windows, features): the ensemble's views
    covariances: np.ndarray  # (windows, channels, channels), or (windows, 0, 0) if not needed

    def take(self, keep: np.ndarray) -> Self:
        return type(self)(rhythms=self.rhythms[keep], covariances=self.covariances[keep])


@dataclass(frozen=True, kw_only=True)
class Readout:
    """A linear function of the rhythms, or of what a fitted `spatial` makes of the covariances."""

    weights: np.ndarray  # (features, outputs)
    bias: np.ndarray  # (outputs,)
    spatial: CSP | TangentSpace | None = None

    def scores(self, features: WindowFeatures) -> np.ndarray:
        """(windows, outputs), before any softmax."""
        x = self.spatial.transform(features.covariances) if self.spatial else features.rhythms
        return x @ self.weights + self.bias


class LinearCovarianceDecoder(CovarianceDecoder):
    """A decoder whose head is a spatial step, and then a linear classifier of scikit-learn."""

    def readout(self, trials: WindowFeatures, labels: np.ndarray, **_: Any) -> Readout:
        """Fit the head. The further arguments are those that only the ensemble needs."""
        spatial, last = self.head().fit(trials.covariances, labels)
        weights, bias = last.coef_.T, last.intercept_
        if len(last.classes_) == 2:  # scikit-learn then scores the second class against the first
            weights, bias = np.hstack([np.zeros_like(weights), weights]), np.r_[0, bias]
        return Readout(weights=weights, bias=bias, spatial=spatial)
