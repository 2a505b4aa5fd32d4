"""Our own decoder: many views of a trial's rhythms, learned with help from other people."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from phasemi import channels
from phasemi.errors import PhasemiError
from phasemi.models.base import FeatureDecoder
from phasemi.models.layers.gaussian_process import PersonalProcess, SharedProcess
from phasemi.models.layers.views import Views, cross_spectra
from phasemi.models.lending import Lent

#: In Hz: lower and upper mu, lower and upper beta.
BANDS = ((8, 10.5), (10.5, 14), (14, 20), (20, 30))
#: The standard deviation of the prior on the logarithm of the softmax's slope.
SLOPE_SPREAD = 2


@lru_cache(maxsize=1)  # every fold borrows the same trials
def _shared_processes(lent: Lent, classes: tuple, correlation: float) -> list[SharedProcess]:
    """One for each part of the vectors; none if nobody has these classes."""
    lent = lent.take(np.isin(lent.labels, classes))
    if not len(lent.labels):
        return []
    targets = np.zeros((len(lent.labels), len(classes)))
    for subject in set(lent.subjects):
        own = lent.subjects == subject
        members = lent.labels[own, None] == np.array(classes)
        targets[own] = members - members.mean(axis=0)
    parts = np.ascontiguousarray(lent.values.swapaxes(0, 1))
    return [SharedProcess(part, targets, lent.subjects, correlation) for part in parts]


def calibrated_slope(estimates: np.ndarray, codes: np.ndarray) -> float:
    """The factor before a softmax that fits left-out `estimates` of the class probabilities.

    This is temperature scaling (Guo et al. 2017). So that a few trials cannot make it extreme, its
    logarithm has a normal prior, around the slope that leaves small estimates as they are.
    """
    steps = np.linspace(-4, 4, 81)
    slopes = estimates.shape[1] * np.exp(steps)
    log_probabilities = log_softmax(slopes[:, None, None] * estimates, axis=-1)
    likelihood = log_probabilities[:, np.arange(len(codes)), codes].sum(axis=1)
    return float(np.exp(softmax(likelihood - (steps / SLOPE_SPREAD) ** 2 / 2) @ np.log(slopes)))


class EnsembleHead(ClassifierMixin, BaseEstimator):
    """Learns from cross-spectra: a Gaussian process for what the hemispheres differ in and one for
    what they share, weighted by how well each predicts left-out training trials."""

    def __init__(
        self, ch_names: Sequence[str] | None = None, phase: bool = True, cohort_weight: float = 0.1
    ) -> None:
        self.ch_names = ch_names
        self.phase = phase
        self.cohort_weight = cohort_weight

    def lend(self, X: np.ndarray) -> np.ndarray:
        """One subject's vectors in their own frame, for other subjects to borrow."""
        return self._views(X).own_vectors

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        cohort: Lent | None = None,
        unlabelled: np.ndarray | None = None,
    ) -> Self:
        """`unlabelled` trials help to set the person's frame. With those and a `cohort`, `X` may
        be empty."""
        self.views_ = self._views(X if unlabelled is None else np.concatenate([X, unlabelled]))
        vectors = self.views_.own_vectors[: len(X)]
        self.classes_ = np.unique(cohort.labels if cohort and not len(y) else y)
        left_out = self._learner(vectors, cohort)(y)
        self.slope_ = calibrated_slope(left_out, np.searchsorted(self.classes_, y))
        if len(y):
            self.patterns_ = _patterns(X, self._estimates(vectors))
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return softmax(self.slope_ * self._estimates(self.views_.vectors(X)), axis=1)

    def refitter(
        self, train: np.ndarray, test: np.ndarray, cohort: Lent | None = None
    ) -> Callable[[np.ndarray], np.ndarray]:
        """For a permutation test: a quick function from training labels to test predictions."""
        self.views_ = self._views(train)
        tested, learn = self.views_.vectors(test), None

        def refit(y: np.ndarray) -> np.ndarray:
            nonlocal learn
            if learn is None:  # the classes are not known before
                self.classes_ = np.unique(y)
                learn = self._learner(self.views_.own_vectors, cohort)
            learn(y)
            return self.classes_[self._estimates(tested).argmax(axis=1)]

        return refit

    def _views(self, X: np.ndarray) -> Views:
        numbers = [str(number) for number in range(X.shape[-1])]
        return Views(X, names=self.ch_names or numbers, phase=self.phase)

    def _learner(
        self, vectors: np.ndarray, cohort: Lent | None
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Do the part of a fit that needs no label. The function that it returns does the rest,
        and gives each trial's left-out estimate of the class probabilities."""
        unlabelled = len(self.views_.own_vectors) - len(vectors)
        correlation = min(self.cohort_weight, 1) ** 0.5
        shared = []
        if cohort and correlation:
            shared = _shared_processes(cohort, tuple(self.classes_), correlation)
        processes = [
            PersonalProcess(np.ascontiguousarray(part), shared[number] if shared else None)
            for number, part in enumerate(vectors.swapaxes(0, 1))
        ]

        def learn(y: np.ndarray) -> np.ndarray:
            members = y[:, None] == self.classes_
            # A few first trials say little of the classes' shares, so the others count as equal.
            counts = members.sum(axis=0) + unlabelled / len(self.classes_)
            targets = members - counts / counts.sum()
            weights, left_out = zip(*(process.learn(targets) for process in processes), strict=True)
            predicted, wanted = np.stack(left_out), targets
            if shared:
                lent = np.stack([process.left_out for process in shared])
                predicted = np.concatenate([predicted, correlation * lent], axis=1)
                wanted = np.concatenate([wanted, correlation * shared[0].targets])
            # The small term makes the parts equal where none predicts.
            trust = nnls(predicted.reshape(len(processes), -1).T, wanted.ravel())[0] + 1e-6
            trust /= trust.sum()
            self.coefficients_ = trust[:, None, None] * np.stack(weights)
            self.shares_ = (counts + 1) / np.sum(counts + 1)  # Laplace's rule
            return self.shares_ + np.tensordot(trust, left_out, axes=1)

        return learn

    def _estimates(self, vectors: np.ndarray) -> np.ndarray:
        """(trials, classes): the class probabilities as the regression gives them."""
        return self.shares_ + (vectors.swapaxes(0, 1) @ self.coefficients_).sum(axis=0)


def _patterns(spectra: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """(classes, bands, channels): the change of power, in dB, that goes with a rise of a class's
    score by one standard deviation. Unlike weights, these can be read (Haufe et al. 2014)."""
    power = 10 * np.log10(np.einsum("nbii->nbi", spectra[:, :-1].real) + 1e-20)
    standard = (scores - scores.mean(axis=0)) / (scores.std(axis=0) + 1e-20)
    return np.einsum("nc,nbi->cbi", standard, power - power.mean(axis=0)) / len(scores)


class EnsembleClassifier(FeatureDecoder):
    """Power, covariance and lagged phase in `bands` (Hz), and across all of them at once.

    With `ch_names`, it looks at all channels off the forehead, and again at the FC, C and CP rows
    alone. `motor_only=True` takes just those rows, and `False` every channel that it is given.
    `margin` seconds at both ends serve the filters only. A trial of another subject counts
    `cohort_weight`.

    After `fit`, `patterns_` is (classes, bands, channels) in dB, for the channels in `channels_`.
    """

    def __init__(
        self,
        sfreq: float = 160.0,
        ch_names: Sequence[str] | None = None,
        motor_only: bool | None = None,
        bands: Sequence[Sequence[float]] = BANDS,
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

    def used_channels(self) -> list[str]:
        """Their names, in the recording's order; none without `ch_names`."""
        names = [] if self.ch_names is None else list(self.ch_names)
        if self.motor_only is None:
            return channels.off_forehead(names)
        return channels.sensorimotor(names) if self.motor_only else names

    def extract(self, x: np.ndarray) -> np.ndarray:
        """Cross-spectra, (trials, bands, channels, channels). The last band spans the others."""
        if self.ch_names is not None:
            names = list(self.ch_names)
            if len(names) != x.shape[1]:
                raise PhasemiError(f"X has {x.shape[1]} channels, but `ch_names` {len(names)}.")
            x = x[:, [names.index(name) for name in self.used_channels()]]
        if x.shape[1] < 2:
            raise PhasemiError("The ensemble needs two channels off the forehead.")
        whole = (np.min(self.bands), np.max(self.bands))
        return cross_spectra(x, self.sfreq, [*self.bands, whole], self.margin)

    def head(self) -> EnsembleHead:
        names = None if self.ch_names is None else self.used_channels()
        return EnsembleHead(names, phase=self.phase, cohort_weight=self.cohort_weight)

    def lend(self, X: ArrayLike) -> np.ndarray:
        """One subject's trials, in the form in which other subjects borrow them."""
        x = X.get_data() if hasattr(X, "get_data") else X
        return self.head().lend(self.extract(np.asarray(x)))

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        cohort: Iterable[tuple[ArrayLike, ArrayLike]] = (),
        **head_params: Any,
    ) -> Self:
        """`cohort` holds an (X, y) for each other subject, with the same channels and rate."""
        others = list(cohort)
        shares = [
            Lent.share_of(str(number), self.lend(signals), np.asarray(labels), len(others))
            for number, (signals, labels) in enumerate(others)
        ]
        super().fit(X, y, cohort=Lent.joined(shares) if shares else None, **head_params)
        self.channels_ = list(self.head_.views_.names)
        self.patterns_ = self.head_.patterns_
        return self
