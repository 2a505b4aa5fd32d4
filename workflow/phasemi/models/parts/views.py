"""From a trial's cross-spectra to the vector that the ensemble learns from."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.fft import rfft

from phasemi.channels import mirrored, select
from phasemi.models.parts.riemann import logarithms, riemann_mean, whitener
from phasemi.preprocessing.filtering import analytic, bandpass

#: Added to each channel's power, as a share of it: a narrow band has fewer samples than channels.
LOADING = 0.01
#: A phase view's weight for each channel set, against 1 for each of the two power views.
PHASE_WEIGHT = 0.3
#: The centre rests on so many trials at most. The vectors' mean then removes what it missed.
CENTRE_TRIALS = 60


def cross_spectra(
    x: np.ndarray, sfreq: float, bands: Sequence[Sequence[float]], margin: float
) -> np.ndarray:
    """(trials, channels, times) in volts to complex (trials, bands, channels, channels) in µV².

    The real part is the covariance in that band. The imaginary part holds the lagged phase
    relations, which volume conduction cannot cause (Nolte et al. 2004).
    """
    trials, channels, _ = x.shape
    spectra = np.empty((trials, len(bands), channels, channels), np.complex64)
    for first in range(0, trials, 32):
        some = slice(first, first + 32)
        for number, band in enumerate(bands):
            spectra[some, number] = 1e12 * _cross_spectrum(x[some], sfreq, band, margin)
    return spectra


def _cross_spectrum(
    x: np.ndarray, sfreq: float, band: Sequence[float], margin: float
) -> np.ndarray:
    """Half the mean of z z* over time, where z is the analytic signal in the band."""
    if margin:
        z = analytic(x, sfreq, band, margin)
        return z @ z.conj().swapaxes(1, 2) / (2 * z.shape[-1])
    # With nothing to crop, Parseval's theorem gives the same from the positive frequencies. That
    # is twice as fast, which matters for a live decoder.
    times = x.shape[-1]
    z = rfft(bandpass(x, sfreq, band))
    z[..., 1 : (times + 1) // 2] *= 2
    return z @ z.conj().swapaxes(1, 2) / (2 * times**2)


class _Hemispheres:
    """Splits matrices into what the hemispheres differ in, as for left against right, and what
    they share. Channels without twins give the second part alone."""

    def __init__(self, names: Sequence[str], split: bool) -> None:
        self.split = split
        self.twin = np.array(mirrored(names))
        rows, columns = np.triu_indices(len(names))
        twin_rows, twin_columns = np.sort([self.twin[rows], self.twin[columns]], axis=0)
        entry, twin_entry = rows * len(names) + columns, twin_rows * len(names) + twin_columns
        once = entry <= twin_entry
        self.rows, self.columns = rows[once], columns[once]
        self.on_diagonal = self.rows == self.columns
        # These keep the matrices' distances, though each entry is taken once.
        is_own_twin = (entry == twin_entry)[once]
        self.factors = np.where(is_own_twin, 0.5, 0.5**0.5) * np.where(self.on_diagonal, 1, 2**0.5)

    def parts(self, matrices: np.ndarray) -> np.ndarray:
        """(trials, channels, channels) to (trials, parts, entries)."""
        own = matrices[:, self.rows, self.columns]
        other = matrices[:, self.twin[self.rows], self.twin[self.columns]]
        parts = [own - other, own + other] if self.split else [own + other]
        return np.stack(parts, axis=1) * self.factors


class Frame:
    """What re-centres a person's cross-spectra at their own mean, which makes people comparable
    (Zanini et al. 2018).

    Each band is seen on all the channels, and on the motor rows alone. Each of those gives two
    views: the tangent vector of the covariance, and that vector's diagonal, which is local power.
    `phase` adds the motor rows' imaginary coherency. The last band counts as much as the others
    together. `whiteners` has a (bands, channels, channels) for each set of channels.
    """

    def __init__(self, names: Sequence[str], phase: bool, whiteners: Sequence[np.ndarray]) -> None:
        self.names, self.phase, self.whiteners = tuple(names), phase, whiteners
        self._rows = _channel_sets(names)
        has_twins = mirrored(names) != list(range(len(names)))
        self._hemispheres = [
            _Hemispheres([names[row] for row in rows], split=has_twins) for rows in self._rows
        ]

    @classmethod
    def around(cls, spectra: np.ndarray, names: Sequence[str], phase: bool) -> Self:
        """The frame whose centre is the Riemannian mean of `spectra`."""
        sample = spectra[:: math.ceil(len(spectra) / CENTRE_TRIALS)]
        whiteners = []
        for rows in _channel_sets(names):
            by_band = (_loaded(sample[:, band], rows) for band in range(spectra.shape[1]))
            means = [riemann_mean(covariances, tolerance=0.1) for covariances in by_band]
            whiteners.append(whitener(np.array(means)))
        return cls(names, phase, whiteners)

    def views(self, spectra: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """Each view's weight, and its (trials, parts, entries)."""
        views = []
        narrow_bands = spectra.shape[1] - 1
        sets = list(zip(self._rows, self._hemispheres, self.whiteners, strict=True))
        for band, weight in enumerate([1 / narrow_bands] * narrow_bands + [1]):
            for rows, halves, whiteners in sets:
                frame = whiteners[band]
                covariances = frame @ _loaded(spectra[:, band], rows) @ frame
                tangent = halves.parts(logarithms(covariances))
                views += [(weight, tangent), (weight, tangent[..., halves.on_diagonal])]
                if self.phase and rows is self._rows[-1]:
                    spread = np.sqrt(np.einsum("nii->ni", covariances))
                    lagged = spectra[:, band].imag[:, rows[:, None], rows].astype(float)
                    coherency = frame @ lagged @ frame / spread[:, :, None] / spread[:, None]
                    views.append((PHASE_WEIGHT * len(sets) * weight, halves.parts(coherency)))
        return [(weight, view.astype(np.float32)) for weight, view in views]

    def entries(self, spectra: np.ndarray) -> np.ndarray:
        """All the views side by side, as (trials, parts, features)."""
        return np.concatenate([view for _, view in self.views(spectra)], axis=-1)


def _channel_sets(names: Sequence[str]) -> list[np.ndarray]:
    """The positions of all the channels, and of the motor rows if those are fewer."""
    motor = [names.index(name) for name in select("motor", names)]
    everything = np.arange(len(names))
    return [everything, np.array(motor)] if 2 <= len(motor) < len(names) else [everything]


def _loaded(spectra: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The covariances in one band's cross-spectra, on the channels `rows`, plus `LOADING`."""
    if len(rows) < spectra.shape[-1]:
        spectra = spectra[:, rows[:, None], rows]
    picked = spectra.real.astype(float)
    power = np.einsum("nii->ni", picked)  # a view, through which the diagonal is changed
    floor = 1e-6 * power.mean(axis=1, keepdims=True) + 1e-20  # for a flat channel or trial
    power += LOADING * power + floor
    return picked


class Views:
    """One person's vectors, in the `Frame` of their own unlabelled cross-spectra.

    Each view is scaled to its weight, so the dot product of two vectors is the weighted mean of the
    views' kernels.
    """

    def __init__(self, spectra: np.ndarray, names: Sequence[str], phase: bool) -> None:
        self.names = tuple(names)
        self.frame = Frame.around(spectra, names, phase)
        weights, views = zip(*self.frame.views(spectra), strict=True)
        scales = []
        for weight, view in zip(weights, views, strict=True):
            variance = view.var(axis=0).sum(axis=-1, keepdims=True)
            scale = np.sqrt(weight / sum(weights) / np.where(variance > 1e-9, variance, np.inf))
            scales.append(np.broadcast_to(scale, view.shape[1:]))
        joined = np.concatenate(views, axis=-1)
        self.mean, self.scale = joined.mean(axis=0), np.concatenate(scales, axis=-1).astype("f4")
        #: Of the trials that made the frame.
        self.own_vectors = (joined - self.mean) * self.scale

    def vectors(self, spectra: np.ndarray) -> np.ndarray:
        """(trials, parts, features)."""
        return (self.frame.entries(spectra) - self.mean) * self.scale
