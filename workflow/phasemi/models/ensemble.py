"""Our own decoder: re-centred covariance and phase matrices, with help from other subjects."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from phasemi.channels import mirrored, sensorimotor
from phasemi.errors import PhasemiError
from phasemi.models.base import FeatureDecoder
from phasemi.models.layers.covariances import shrunk_covariance
from phasemi.models.layers.riemann import riemann_mean, tangent_vectors
from phasemi.preprocessing.filtering import analytic

PENALTY = 4.0  # of the ridge; about that of a logistic regression with C = 1
#: Other subjects' `recentred` vectors, and their labels.
Cohort = tuple[np.ndarray, ...]


def centres(matrices: np.ndarray) -> list[np.ndarray]:
    """The Riemannian mean of each view in (trials, views, channels, channels)."""
    return [riemann_mean(view) for view in matrices.swapaxes(0, 1)]


def recentred(matrices: np.ndarray, at: Sequence[np.ndarray] | None = None) -> np.ndarray:
    """Tangent vectors, (trials, views, features), after moving `at` to the identity.

    By default `at` is the trials' own mean, which puts different subjects in one frame (Zanini
    et al. 2018).
    """
    views = zip(matrices.swapaxes(0, 1), at or centres(matrices), strict=True)
    return np.stack([tangent_vectors(view, centre) for view, centre in views], axis=1)


def ridge(x: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
    """A function from targets to the coefficients, and to each row's prediction by a fit to all
    the other rows. Both are in closed form, and the costly part is done before it is returned."""
    if len(x) < x.shape[1]:
        inverse = x.T @ np.linalg.inv(x @ x.T + PENALTY * np.eye(len(x)))
    else:
        inverse = np.linalg.inv(x.T @ x + PENALTY * np.eye(x.shape[1])) @ x.T
    leverage = np.einsum("ij,ji->i", x, inverse)[:, None]

    def solve(targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        coefficients = inverse @ targets
        return coefficients, (x @ coefficients - leverage * targets) / (1 - leverage)

    return solve


class RecentredStack(ClassifierMixin, BaseEstimator):
    """A ridge classifier per view, weighted by how well each predicts left-out training trials.

    `mirror` gives each channel's twin in the other hemisphere. A view is then split into what
    differs between the hemispheres, as for left against right, and what they share.
    """

    def __init__(self, cohort_weight: float = 0.1, mirror: Sequence[int] | None = None) -> None:
        self.cohort_weight = cohort_weight
        self.mirror = mirror

    def _parts(self, vectors: np.ndarray) -> np.ndarray:
        """(parts, trials, features)."""
        views = vectors.swapaxes(0, 1)
        if self.mirror is None or list(self.mirror) == sorted(self.mirror):
            return views
        upper = np.triu_indices(len(self.mirror))
        position = np.zeros((len(self.mirror),) * 2, int)
        position[upper] = position.T[upper] = range(len(upper[0]))
        flipped = views[..., position[np.ix_(self.mirror, self.mirror)][upper]]
        return np.concatenate([views - flipped, views + flipped]) / 2

    def lend(self, X: np.ndarray) -> np.ndarray:
        """One subject's matrices, re-centred on their own mean, for other subjects to borrow."""
        return recentred(X)

    def _learner(self, X: np.ndarray, cohort: Cohort | None) -> Callable[[np.ndarray], None]:
        """Do the part of a fit that needs no label. Returns the function that does the rest."""
        self.centres_ = centres(X)
        vectors, weights = recentred(X, self.centres_), np.ones(len(X))
        lent_labels = None
        if cohort is not None and self.cohort_weight and len(cohort[1]):
            vectors, lent_labels = np.concatenate([vectors, cohort[0]]), cohort[1]
            weights = np.r_[weights, np.full(len(lent_labels), self.cohort_weight)]
        root = np.sqrt(weights)[:, None]
        solvers = [ridge(root * part) for part in self._parts(vectors)]

        def learn(y: np.ndarray) -> None:
            self.classes_ = np.unique(y)
            labels = y if lent_labels is None else np.r_[y, lent_labels]
            targets = root * ((labels[:, None] == self.classes_) - 1 / len(self.classes_))
            fits = [solve(targets) for solve in solvers]
            left_out = np.column_stack([predictions.ravel() for _, predictions in fits])
            self.weights_ = nnls(left_out, targets.ravel())[0] + 1e-6  # equal, if none predicts
            self.coefficients_ = np.stack(
                [w * c for w, (c, _) in zip(self.weights_, fits, strict=True)]
            )

        return learn

    def fit(self, X: np.ndarray, y: np.ndarray, cohort: Cohort | None = None) -> Self:
        if cohort is not None:
            known = np.isin(cohort[1], y)
            cohort = (cohort[0][known], cohort[1][known])
        self._learner(X, cohort)(y)
        return self

    def refitter(
        self, train: np.ndarray, test: np.ndarray, cohort: Cohort | None = None
    ) -> Callable[[np.ndarray], np.ndarray]:
        """For a permutation test: a quick function from training labels to test predictions."""
        learn = self._learner(train, cohort)
        parts = self._parts(recentred(test, self.centres_))

        def refit(y: np.ndarray) -> np.ndarray:
            learn(y)
            return self.classes_[(parts @ self.coefficients_).sum(axis=0).argmax(axis=1)]

        return refit

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        scores = (self._parts(recentred(X, self.centres_)) @ self.coefficients_).sum(axis=0)
        return softmax(len(self.classes_) * scores, axis=1)  # the same slope as the scores at 0


class EnsembleClassifier(FeatureDecoder):
    """Covariance and phase connectivity of the sensorimotor channels, in mu and beta.

    The covariance is also taken across both `bands` at once. The phase matrix is the mean of
    cos Δφ between channels: the covariance of unit phasors, and so positive definite and blind
    to amplitude. With `ch_names` and `motor_only`, it uses the FC, C and CP rows. `margin` seconds
    at both ends serve the filters only. A trial of another subject counts `cohort_weight`.
    """

    def __init__(
        self,
        sfreq: float = 160.0,
        ch_names: Sequence[str] | None = None,
        motor_only: bool = True,
        bands: Sequence[Sequence[float]] = ((8, 13), (13, 30)),
        phase: bool = True,
        cohort_weight: float = 0.1,
        margin: float = 0.0,
    ) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.motor_only = motor_only
        self.bands = bands
        self.phase = phase
        self.cohort_weight = cohort_weight
        self.margin = margin

    def _channels(self) -> list[str]:
        names = [] if self.ch_names is None else list(self.ch_names)
        return sensorimotor(names) if self.motor_only else names

    def extract(self, x: np.ndarray) -> np.ndarray:
        """(trials, views, channels, channels)."""
        if self.ch_names is not None:
            x = x[:, [list(self.ch_names).index(name) for name in self._channels()]]
        if x.shape[1] < 2:
            raise PhasemiError("The ensemble needs two channels off the forehead.")
        whole = (np.min(self.bands), np.max(self.bands))
        views = []
        for band in (*self.bands, whole):
            z = analytic(x * 1e6, self.sfreq, band, self.margin)
            signals = [z, np.exp(1j * np.angle(z))] if self.phase and band is not whole else [z]
            views += [shrunk_covariance(np.concatenate([s.real, s.imag], -1)) for s in signals]
        return np.stack(views, axis=1)

    def head(self) -> RecentredStack:
        return RecentredStack(self.cohort_weight, mirrored(self._channels()) or None)

    def lend(self, X: ArrayLike) -> np.ndarray:
        """One subject's trials, in the form in which other subjects borrow them."""
        return self.head().lend(self.extract(np.asarray(X)))

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        cohort: Iterable[tuple[ArrayLike, ArrayLike]] = (),
        **head_params: Any,
    ) -> Self:
        """`cohort` holds an (X, y) for each other subject, with the same channels and rate."""
        lent = [(self.lend(signals), np.asarray(labels)) for signals, labels in cohort]
        pooled = tuple(np.concatenate(part) for part in zip(*lent, strict=True))
        return super().fit(X, y, cohort=pooled or None, **head_params)
