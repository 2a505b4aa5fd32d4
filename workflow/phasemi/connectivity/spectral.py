"""Correlation and coherence."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from phasemi.connectivity.signals import by_batch, centred, checked, gram, normalised
from phasemi.errors import PhasemiError


def pcc(x: ArrayLike) -> np.ndarray:
    """Pearson's correlation over time, for each trial and each pair of channels.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.

    Returns
    -------
    values : array, shape (trials, channels, channels)
        From -1 to 1.
    """
    return by_batch(lambda batch: gram(normalised(centred(batch), axis=-1)), checked(x))


def _welch_basis(
    samples: int, sfreq: float, band: Sequence[float], nperseg: int | None
) -> np.ndarray:
    """(nperseg, bins): removes a segment's mean, tapers it, and takes the DFT within `band`."""
    if not 0 <= band[0] <= band[1] <= sfreq / 2:
        raise PhasemiError(
            f"The band {band[0]:g}-{band[1]:g} Hz must lie between 0 and half the rate, "
            f"{sfreq / 2:g} Hz. Correct `band` or `sfreq`."
        )
    length = nperseg or min(round(sfreq / 2), samples // 2)
    if length < 2 or length + (length - length // 2) > samples:
        raise PhasemiError(
            f"Coherence needs several segments, but {samples} samples hold fewer than two of "
            f"{length}; one segment always gives 1. Lower `nperseg`, or use longer trials."
        )
    freqs = np.fft.rfftfreq(length, 1 / sfreq)
    bins = np.flatnonzero((freqs >= band[0]) & (freqs <= band[1]))
    if not bins.size:
        raise PhasemiError(
            f"No frequency bin lies in {band[0]:g}-{band[1]:g} Hz; bins are {freqs[1]:g} Hz apart. "
            "Widen the band, or raise `nperseg`."
        )
    turns = np.arange(length)[:, None] / length
    basis = np.sin(np.pi * turns) ** 2 * np.exp(-2j * np.pi * turns * bins)
    return np.ascontiguousarray(basis - basis.mean(axis=0), np.complex64)


def _coherency(x: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Complex coherency, (trials, bins, channels, channels)."""
    length = len(basis)
    segments = sliding_window_view(centred(x), length, axis=-1)[:, :, :: length - length // 2]
    spectra = (segments.reshape(-1, length) @ basis.view(np.float32)).view(np.complex64)
    spectra = spectra.reshape(*segments.shape[:3], -1).transpose(0, 3, 1, 2)
    return gram(normalised(np.ascontiguousarray(spectra), axis=-1))


def coherence(
    x: ArrayLike, sfreq: float, band: Sequence[float], nperseg: int | None = None
) -> np.ndarray:
    """The magnitude-squared coherence of each trial (Fan et al., equation 2).

    It uses Welch's method, with Hann segments that overlap by half.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.
    sfreq : float
        The sampling rate, in Hz.
    band : (float, float)
        The frequencies to average over, in Hz.
    nperseg : int | None
        The samples in a Welch segment. The default is 0.5 s, or half the trial if that is shorter.

    Returns
    -------
    values : array, shape (trials, channels, channels)
        From 0 to 1, averaged over the frequency bins within `band`.
    """
    x = checked(x, sfreq=sfreq)
    basis = _welch_basis(x.shape[-1], sfreq, band, nperseg)

    def measure(batch: np.ndarray) -> np.ndarray:
        parts = _coherency(batch, basis).view(np.float32)
        squares = np.einsum("tfij,tfij->tij", parts, parts) / basis.shape[1]
        return squares[..., 0::2] + squares[..., 1::2]

    return by_batch(measure, x)


def imaginary_coherence(
    x: ArrayLike, sfreq: float, band: Sequence[float], nperseg: int | None = None
) -> np.ndarray:
    """The absolute imaginary part of each trial's coherency (Nolte et al. 2004).

    It uses Welch's method, as `coherence` does.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.
    sfreq : float
        The sampling rate, in Hz.
    band : (float, float)
        The frequencies to average over, in Hz.
    nperseg : int | None
        The samples in a Welch segment. The default is 0.5 s, or half the trial if that is shorter.

    Returns
    -------
    values : array, shape (trials, channels, channels)
        From 0 to 1, averaged over the frequency bins within `band`.
    """
    x = checked(x, sfreq=sfreq)
    basis = _welch_basis(x.shape[-1], sfreq, band, nperseg)
    return by_batch(lambda batch: np.abs(_coherency(batch, basis).imag).mean(axis=1), x)
