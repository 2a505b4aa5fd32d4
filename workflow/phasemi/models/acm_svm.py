"""The augmented covariance method (Carrara and Papadopoulo 2024)."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from phasemi.models.parts.covariances import CovarianceDecoder, shrunk_covariance
from phasemi.models.parts.riemann import log_euclidean_mean, tangent_vectors
from phasemi.models.parts.svm import SoftmaxSVC
from phasemi.models.parts.tuning import tuned
from phasemi.preprocessing.filtering import bandpass, crop

#: Copies of the channels, each a `LAG` later. Orders above the first need `WIDEST` rows at most.
ORDERS, WIDEST = (2, 4, 8), 128
LAG = 1 / 80  # seconds: a quarter of a cycle in the middle of 8-30 Hz


class _TunedSVM(ClassifierMixin, BaseEstimator):
    """Learns from (trials, order, channels, order, channels), whose corners are lower orders."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        best = -1.0
        for order in [order for order in ORDERS if order <= X.shape[1]]:
            # The log-Euclidean mean takes one pass, where the Riemannian one takes dozens.
            mean = log_euclidean_mean(_of_order(X, order))
            vectors = tangent_vectors(_of_order(X, order), at=mean)
            grid = {"kernel": ("linear", "rbf")}
            svm, accuracy = tuned(SoftmaxSVC(kernel="linear"), grid, vectors, y)
            if accuracy > best:
                best, self.order_, self.mean_, self.svm_ = accuracy, order, mean, svm
        self.classes_ = self.svm_.classes_
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self.svm_.predict_proba(tangent_vectors(_of_order(X, self.order_), at=self.mean_))


def _of_order(X: np.ndarray, order: int) -> np.ndarray:
    width = order * X.shape[2]
    return X[:, :order, :, :order].reshape(-1, width, width)


class AugmentedCovarianceClassifier(CovarianceDecoder):
    """An SVM on the augmented covariance, in the tangent space.

    The augmented covariance is that of the channels together with delayed copies of themselves.
    Inner folds choose the number of copies and the kernel.
    """

    def extract(self, x: np.ndarray) -> np.ndarray:
        channels = x.shape[1]
        order = max((own for own in ORDERS if own * channels <= WIDEST), default=ORDERS[0])
        lag = max(round(LAG * self.rate), 1)
        covariances = []
        for some in np.array_split(x, max(1, len(x) // 32)):
            filtered = crop(bandpass(some, self.rate, self.band), self.rate, self.margin)
            copies = [filtered[..., n * lag : (n - order) * lag] for n in range(order)]
            covariances.append(shrunk_covariance(1e6 * np.concatenate(copies, axis=1)))
        return np.concatenate(covariances).reshape(-1, order, channels, order, channels)

    def head(self) -> _TunedSVM:
        return _TunedSVM()
