"""The geometry of covariance matrices (Barachant et al. 2012), and the first steps built on it.

Every decoder uses these. The tests hold them equal to pyRiemann's, and `make bench` times both.
"""

from collections.abc import Callable
from typing import Self

import numpy as np
from scipy.linalg import eigh
from sklearn.base import BaseEstimator, TransformerMixin

MOST_STEPS = 50


def _of_eigenvalues(matrices: np.ndarray, function: Callable) -> np.ndarray:
    """A function of symmetric matrices (..., n, n), such as their logarithm."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def _inverse_root(values: np.ndarray) -> np.ndarray:
    return values**-0.5


def logarithms(matrices: np.ndarray) -> np.ndarray:
    """Of positive definite matrices (..., n, n)."""
    return _of_eigenvalues(matrices, np.log)


def whitener(matrix: np.ndarray) -> np.ndarray:
    """The symmetric W for which W matrix W is the identity."""
    return _of_eigenvalues(matrix, _inverse_root)


def log_euclidean_mean(matrices: np.ndarray) -> np.ndarray:
    """Of (trials, channels, channels): the exponential of their mean logarithm."""
    return _of_eigenvalues(logarithms(matrices).mean(axis=0), np.exp)


def riemann_mean(matrices: np.ndarray, tolerance: float = 5e-3) -> np.ndarray:
    """The geometric mean of (trials, channels, channels).

    It descends, with Barzilai and Borwein's steps, until the matrices' mean tangent vector is
    shorter than `tolerance`. One trial's is some 1,000 times as long.
    """
    frame = whitener(matrices.mean(axis=0))  # frame @ mean @ frame.T is the identity
    step, last = 1.0, None
    for _ in range(MOST_STEPS):
        slope = logarithms(frame @ matrices @ frame.T).mean(axis=0)
        if np.linalg.norm(slope) < tolerance:
            break
        if last is not None:
            step = min(1.0, abs(step * np.sum(last * last) / np.sum(last * (last - slope))))
        frame = _of_eigenvalues(-step / 2 * slope, np.exp) @ frame
        last = slope
    return np.linalg.inv(frame.T @ frame)


def tangent_vectors(matrices: np.ndarray, at: np.ndarray) -> np.ndarray:
    """(trials, channels, channels) to (trials, features): the upper triangle of each matrix's
    logarithm, after moving `at` to the identity. Their lengths are Riemannian distances."""
    frame = whitener(at)
    rows, columns = np.triu_indices(len(at))
    upper = logarithms(frame @ matrices @ frame)[:, rows, columns]
    return upper * np.where(rows == columns, 1, np.sqrt(2))


class TangentSpace(TransformerMixin, BaseEstimator):
    """Tangent vectors at the training trials' mean."""

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        self.reference_ = riemann_mean(X)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return tangent_vectors(X, self.reference_)


class CSP(TransformerMixin, BaseEstimator):
    """Log variances of the `nfilter` common spatial patterns that best tell the classes apart."""

    def __init__(self, nfilter: int = 6) -> None:
        self.nfilter = nfilter

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        classes = np.unique(y)
        if len(classes) > 2:  # this takes a joint diagonalisation
            from pyriemann import spatialfilters

            self.filters_ = spatialfilters.CSP(self.nfilter).fit(X, y).filters_
            return self
        members = np.array([y == label for label in classes])
        first, second = np.tensordot(members / members.sum(axis=1, keepdims=True), X, axes=1)
        shares, filters = eigh(second, first + second)
        self.filters_ = filters[:, np.argsort(-np.abs(shares - 0.5))[: self.nfilter]].T
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.log(((self.filters_ @ X) * self.filters_).sum(axis=-1))
