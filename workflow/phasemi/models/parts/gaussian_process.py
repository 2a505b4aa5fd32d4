"""Gaussian process regression with a linear kernel, for one person among others.

A person's weights are the sum of a part that all people share and a part of their own (Evgeniou
and Pontil 2004). Everything is in closed form, the leave-one-out predictions too (Rasmussen and
Williams 2006, equation 5.12). Vectors have a mean squared length of 1.
"""

import numpy as np

#: The variance of a target that no weights explain, against 1 for the prior's.
NOISE = 1.0


def _precision(kernel: np.ndarray) -> np.ndarray:
    return np.linalg.inv(kernel.astype(float) + NOISE * np.eye(len(kernel)))


class SharedProcess:
    """What other people's trials say of a newcomer's weights.

    `x` is (trials, features). `correlation` is that between any two people's weights.
    """

    def __init__(
        self, x: np.ndarray, targets: np.ndarray, subjects: np.ndarray, correlation: float
    ) -> None:
        self.x, self.targets, self.correlation = x, targets, correlation
        between_people = np.where(subjects[:, None] == subjects, 1, correlation)
        self.precision = _precision(x @ x.T * between_people)
        dual = self.precision @ targets
        self.weights = x.T @ (correlation * dual).astype(x.dtype)
        self.left_out = targets - dual / self.precision.diagonal()[:, None]

    def unexplained(self, x: np.ndarray) -> np.ndarray:
        """`x` times the covariance that the newcomer's weights still have."""
        mixture = self.correlation**2 * (x @ self.x.T) @ self.precision
        return x - mixture.astype(x.dtype) @ self.x


class PersonalProcess:
    """One person's weights. All that needs no label is done here, so that `learn` is quick."""

    def __init__(self, x: np.ndarray, shared: SharedProcess | None) -> None:
        self.directions = shared.unexplained(x) if shared else x
        self.precision = _precision(self.directions @ x.T)
        self.prior_weights = shared.weights if shared else np.zeros((x.shape[1], 1), x.dtype)
        self.prior_scores = x @ self.prior_weights

    def learn(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights, (features, classes), and each trial's prediction from all the others."""
        dual = self.precision @ (targets - self.prior_scores)
        weights = self.prior_weights + self.directions.T @ dual.astype(self.directions.dtype)
        return weights, targets - dual / self.precision.diagonal()[:, None]
