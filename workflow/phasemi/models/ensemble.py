"""Our own decoder: many views of a trial's rhythms, learned with help from other people."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from phasemi import channels
from phasemi.choices import Band
from phasemi.errors import PhasemiError
from phasemi.models.base import FeatureDecoder
from phasemi.models.lending import Lent
from phasemi.models.parts.gaussian_process import SharedProcess
from phasemi.models.parts.stack import Rule, Stack, calibrated_slope
from phasemi.models.parts.views import Views, cross_spectra
from phasemi.models.readout import Readout, WindowFeatures

#: In Hz: lower and upper mu, lower and upper beta.
BANDS = ((8, 10.5), (10.5, 14), (14, 20), (20, 30))


def with_whole_band(bands: Sequence[Sequence[float]]) -> tuple[Band, ...]:
    """These bands, and last the one that spans them all."""
    return (*((low, high) for low, high in bands), (float(np.min(bands)), float(np.max(bands))))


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


@dataclass(eq=False, repr=False)
class EnsembleHead(ClassifierMixin, BaseEstimator):
    """Learns from cross-spectra: a Gaussian process for what the hemispheres differ in and one for
    what they share, weighted by how well each predicts left-out training trials."""

    ch_names: Sequence[str] | None = None
    phase: bool = True
    cohort_weight: float = 0.1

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
        self.rule_, self.slope_ = self.learn(
            vectors, y, self.classes_, cohort, unlabelled=len(self.views_.own_vectors) - len(X)
        )
        if len(y):
            self.patterns_ = _patterns(X, self.rule_.estimates(vectors))
        return self

    def learn(
        self,
        vectors: np.ndarray,
        y: np.ndarray,
        classes: np.ndarray,
        cohort: Lent | None,
        unlabelled: int = 0,
    ) -> tuple[Rule, float]:
        """The part of a fit that needs labels: the rule, and the slope that calibrates it."""
        members = y[:, None] == classes
        rule = Stack(vectors, self._shared(cohort, tuple(classes)), unlabelled).learn(members)
        return rule, calibrated_slope(rule.left_out, members)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return softmax(self.slope_ * self.rule_.estimates(self.views_.vectors(X)), axis=1)

    def refitter(
        self, train: np.ndarray, test: np.ndarray, cohort: Lent | None = None
    ) -> Callable[[np.ndarray], np.ndarray]:
        """For a permutation test: a quick function from training labels to test predictions."""
        views = self._views(train)
        tested = views.vectors(test)

        @cache
        def stack(classes: tuple) -> Stack:
            return Stack(views.own_vectors, self._shared(cohort, classes), unlabelled=0)

        def refit(y: np.ndarray) -> np.ndarray:
            classes = np.unique(y)
            rule = stack(tuple(classes)).learn(y[:, None] == classes)
            return classes[rule.estimates(tested).argmax(axis=1)]

        return refit

    def _views(self, X: np.ndarray) -> Views:
        numbers = [str(number) for number in range(X.shape[-1])]
        return Views(X, names=self.ch_names or numbers, phase=self.phase)

    def _shared(self, cohort: Lent | None, classes: tuple) -> list[SharedProcess]:
        """Where two people's weights correlate by r, a trial of one counts r² for the other."""
        if cohort is None or not self.cohort_weight:
            return []
        correlation = min(self.cohort_weight, 1) ** 0.5
        return _shared_processes(cohort, classes, correlation)


def _patterns(spectra: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """(classes, bands, channels): the change of power, in dB, that goes with a rise of a class's
    score by one standard deviation. Unlike weights, these can be read (Haufe et al. 2014)."""
    power = 10 * np.log10(np.einsum("nbii->nbi", spectra[:, :-1].real) + 1e-20)
    standard = (scores - scores.mean(axis=0)) / (scores.std(axis=0) + 1e-20)
    return np.einsum("nc,nbi->cbi", standard, power - power.mean(axis=0)) / len(scores)


@dataclass(eq=False, repr=False)
class EnsembleClassifier(FeatureDecoder):
    """Our own decoder: power, covariance and lagged phase in several bands.

    It can also learn from other people's trials; see `fit`. Its probabilities are calibrated. It
    takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    ch_names : list of str | None
        The channels' 10-05 names; `mne.Epochs` bring their own. With names, the decoder computes a
        second set of features from the FC, C and CP electrodes alone. Without names it uses every
        channel.
    motor_only : bool | None
        True uses only the FC, C and CP electrodes, and False every channel. None leaves out those
        near the eyes: the F row and all in front of it, FT9 and FT10.
    bands : list of (float, float)
        The frequency bands, in Hz. One band that spans all of them is added.
    phase : bool
        Whether to add the imaginary coherency between the FC, C and CP electrodes as features.
    cohort_weight : float
        The weight of another subject's trial, from 0 to 1; the subject's own trials have weight 1.
        It matters only if `fit` gets a `cohort`.
    margin : float
        Seconds at both ends of each trial that are cropped after filtering.

    Attributes
    ----------
    patterns_ : array, shape (classes, bands, channels)
        The change of band power, in dB, when a class's score rises by one standard deviation (Haufe
        et al. 2014). The bands are those of `bands`, without the added broad one.
    channels_ : list of str
        The channels of `patterns_`.
    """

    sfreq: float | None = None
    ch_names: Sequence[str] | None = None
    motor_only: bool | None = None
    bands: Sequence[Sequence[float]] = BANDS
    phase: bool = True
    cohort_weight: float = 0.1
    margin: float = 0.0

    def used_channels(self) -> list[str]:
        """The names of the channels that it uses, in the recording's order; empty if unnamed."""
        if self.motor_only is None:
            return channels.off_forehead(self.names)
        if not self.motor_only:
            return self.names
        if len(motor := channels.select("motor", self.names)) < 2:
            raise PhasemiError(
                "`motor_only` needs two channels of the FC, C and CP rows. Give their 10-05 names, "
                "in `ch_names` or in the epochs, or leave `motor_only` unset."
            )
        return motor

    def params_for_control(self, names: list[str]) -> dict[str, Any]:
        return {"motor_only": False}

    def extract(self, x: np.ndarray) -> np.ndarray:
        """Cross-spectra, (trials, bands, channels, channels). The last band spans the others."""
        if np.ndim(self.bands) != 2 or self.cohort_weight < 0:
            raise PhasemiError(
                "`bands` must list pairs, as in [(8, 13), (13, 30)], and `cohort_weight` must not "
                "be negative."
            )
        names, used = self.names, self.used_channels()
        if names:
            x = x[:, [names.index(name) for name in used]]
        if x.shape[1] < 2:
            raise PhasemiError("The ensemble needs two channels off the forehead.")
        return cross_spectra(x, self.rate, with_whole_band(self.bands), self.margin)

    def head(self) -> EnsembleHead:
        names = self.used_channels() or None
        return EnsembleHead(names, phase=self.phase, cohort_weight=self.cohort_weight)

    def readout(
        self,
        trials: WindowFeatures,
        labels: np.ndarray,
        *,
        classes: np.ndarray,
        views: Views,
        cohort: Lent | None,
    ) -> Readout:
        """Fit the head in the frame of `views`, and fold their mean and scale into its weights."""
        vectors = (trials.rhythms.reshape(-1, *views.mean.shape) - views.mean) * views.scale
        rule, slope = self.head().learn(vectors, labels, classes, cohort)
        weights = slope * (views.scale[..., None] * rule.coefficients).reshape(-1, len(classes))
        return Readout(weights=weights, bias=slope * rule.shares - views.mean.ravel() @ weights)

    def lend(self, X: ArrayLike) -> np.ndarray:
        """One subject's trials as re-centred feature vectors, for other subjects' decoders."""
        return self.head().lend(self.extract(self._checked(X)))

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        cohort: Iterable[tuple[ArrayLike, ArrayLike]] | None = (),
        **head_params: Any,
    ) -> Self:
        """Learn from a subject's trials, and from those of other subjects if they are given.

        Parameters
        ----------
        X : mne.Epochs | array, shape (trials, channels, times)
            The signals, in volts. From `mne.Epochs`, only the good EEG channels are used.
        y : array, shape (trials,)
            Each trial's class.
        cohort : list of (X, y) | None
            The trials of each other subject, with the same channels, rate and class names.
        **head_params
            `unlabelled` may hold more trials of this subject, shaped like `X` but without labels.
            They are used to estimate the subject's mean covariance.

        Returns
        -------
        self
        """
        x = self._signals(X, fitting=True)
        self._encode(y, len(x))
        others, shares = list(cohort or ()), []
        for number, (signals, labels) in enumerate(others):
            try:
                vectors = self._borrowed(signals, np.asarray(labels))
            except PhasemiError as error:
                raise PhasemiError(f"cohort[{number}]: {error}") from None
            shares.append(Lent.share_of(str(number), vectors, np.asarray(labels), len(others)))
        if "unlabelled" in head_params:
            head_params["unlabelled"] = self.extract(self._signals(head_params["unlabelled"]))
        super().fit(X, y, cohort=Lent.joined(shares) if shares else None, **head_params)
        self.channels_ = list(self.head_.views_.names)
        self.patterns_ = self.head_.patterns_
        return self

    def _borrowed(self, X: ArrayLike, y: np.ndarray) -> np.ndarray:
        x = self._checked(X)
        if x.shape[1] != self.input_shape_[0]:
            raise PhasemiError(f"it has {x.shape[1]} channels, but yours {self.input_shape_[0]}.")
        if y.shape != (len(x),):
            raise PhasemiError(f"y must hold one label for each of the {len(x)} trials.")
        if len(set(y.tolist()) & set(self.classes_.tolist())) < 2:
            raise PhasemiError(
                f"its classes are {np.unique(y).tolist()}, but yours {self.classes_.tolist()}. "
                "Use the same labels, or leave this subject out."
            )
        return self.lend(x)
