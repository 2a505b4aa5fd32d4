"""The arithmetic of a saved decoder, from a raw window to probabilities.

A window is filtered on its own, in training and in use alike. So no later sample can reach it, and
a file, a replay and a live stream all give the same numbers. It is also brought to a fixed size,
so that a gain on all its channels changes nothing.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import softmax

from phasemi.choices import Band
from phasemi.models.parts.covariances import band_covariance
from phasemi.models.parts.riemann import tangent_vectors
from phasemi.models.parts.views import Frame, cross_spectra
from phasemi.preprocessing.filtering import bandpass

#: The features that the classes are read from: the ensemble's, or those of `tangent_lr` or
#: `csp_lda`.
Kind = Literal["ensemble", "tangent", "csp"]
#: A window is scaled so that its channels' amplitudes in this band, in Hz, have a geometric mean of
#: `SIZE` volts.
SIZE_BAND, SIZE = (8, 30), 1e-5


@dataclass(frozen=True, kw_only=True)
class Linear:
    weights: np.ndarray  # (features, outputs)
    bias: np.ndarray  # (outputs,)

    def scores(self, features: np.ndarray) -> np.ndarray:
        """(windows, features) to (windows, outputs)."""
        return features @ self.weights + self.bias


@dataclass(frozen=True, kw_only=True)
class Features:
    """Of some windows. They depend on no label."""

    rhythms: np.ndarray  # (windows, features): the ensemble's views
    covariances: np.ndarray  # (windows, channels, channels), or (windows, 0, 0) if not needed

    def take(self, keep: np.ndarray) -> "Features":
        return Features(rhythms=self.rhythms[keep], covariances=self.covariances[keep])


@dataclass(frozen=True, kw_only=True)
class Filters:
    """From raw windows, (windows, channels, times) in volts, to cross-spectra and covariances."""

    sfreq: float
    broad_band: Band  # `benchmark.band`, which comes before the others
    rhythm_bands: tuple[Band, ...]
    rhythm_rows: tuple[int, ...]  # the channels off the forehead
    covariance_band: Band | None  # None for the ensemble, which needs no covariances
    fixed_size: bool = False  # format 1 takes each window at its own size

    def apply(self, windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        centred = windows - windows.mean(axis=-1, keepdims=True, dtype=float)
        if self.fixed_size:
            centred *= SIZE / _sizes(centred, self.sfreq)[:, None, None]
        filtered = bandpass(centred, self.sfreq, self.broad_band)
        spectra = cross_spectra(
            filtered[:, list(self.rhythm_rows)], self.sfreq, self.rhythm_bands, margin=0
        )
        if self.covariance_band is None:
            return spectra, np.empty((len(windows), 0, 0))
        return spectra, band_covariance(filtered, self.sfreq, self.covariance_band, margin=0)


def _sizes(windows: np.ndarray, sfreq: float) -> np.ndarray:
    """(windows, channels, times) to each window's geometric mean amplitude in `SIZE_BAND`."""
    power = np.mean(bandpass(windows, sfreq, SIZE_BAND) ** 2, axis=-1)
    power += 1e-3 * power.mean(axis=1, keepdims=True) + 1e-40  # for a flat channel or window
    return np.exp(np.log(power).mean(axis=1) / 2)


def features_of(windows: np.ndarray, filters: Filters, frame: Frame) -> Features:
    spectra, covariances = filters.apply(windows)
    return Features(
        rhythms=frame.entries(spectra).reshape(len(windows), -1), covariances=covariances
    )


@dataclass(frozen=True, kw_only=True)
class Classifier:
    """Tells the classes apart. `matrix` is the mean covariance for "tangent", the spatial filters
    for "csp", and empty for "ensemble"."""

    kind: Kind
    matrix: np.ndarray
    linear: Linear

    def scores(self, features: Features) -> np.ndarray:
        """(windows, classes), before the softmax."""
        if self.kind == "ensemble":
            return self.linear.scores(features.rhythms)
        if self.kind == "tangent":
            return self.linear.scores(tangent_vectors(features.covariances, self.matrix))
        variances = ((self.matrix @ features.covariances) * self.matrix).sum(axis=-1)
        return self.linear.scores(np.log(variances))

    def probabilities(self, features: Features) -> np.ndarray:
        return softmax(self.scores(features), axis=1)


@dataclass(frozen=True, kw_only=True)
class Model:
    """`gate` tells a task from a pause. A decoder that was trained without pauses has none."""

    filters: Filters
    frame: Frame
    classifier: Classifier
    gate: Linear | None

    def scores(self, windows: np.ndarray) -> np.ndarray:
        """(windows, classes + 1): each class's score and then the gate's, NaN if there is none."""
        features = features_of(windows, self.filters, self.frame)
        no_gate = np.full((len(windows), 1), np.nan)
        gate = self.gate.scores(features.rhythms) if self.gate else no_gate
        return np.hstack([self.classifier.scores(features), gate])

    def probabilities(self, window: np.ndarray) -> tuple[np.ndarray, float]:
        """For one window, (channels, times): each class's probability, and the gate's score."""
        (scores,) = self.scores(window[None])
        return softmax(scores[:-1]), float(scores[-1])
