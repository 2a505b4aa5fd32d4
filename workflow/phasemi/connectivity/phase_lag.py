"""Phase-lag indices (Stam et al. 2007; Vinck et al. 2011), which ignore zero-lag coupling."""

import numba
import numpy as np
from numpy.typing import ArrayLike

from phasemi.connectivity.signals import by_batch, checked, scaled
from phasemi.connectivity.wavelets import morlet_transform
from phasemi.errors import PhasemiError

WPLI, DEBIASED, PLI = range(3)


# No fast-math: a fused multiply-add would leave a rounding residue between identical channels.
@numba.njit(cache=True, error_model="numpy")
def _lag_index(re: np.ndarray, im: np.ndarray, kind: int, out: np.ndarray) -> None:
    """Inputs are (channels, observations, points); `out` is (channels, channels, points)."""
    channels, observations, points = re.shape
    total = np.empty(points, re.dtype)
    size = np.empty(points, re.dtype)
    squares = np.empty(points, re.dtype)
    for i in range(channels):
        out[i, i] = 0
        for j in range(i):
            total[:] = 0
            size[:] = 0
            squares[:] = 0
            for n in range(observations):
                if kind == WPLI:
                    for t in range(points):
                        lag = im[i, n, t] * re[j, n, t] - re[i, n, t] * im[j, n, t]
                        total[t] += lag
                        size[t] += abs(lag)
                else:
                    for t in range(points):
                        lag = im[i, n, t] * re[j, n, t] - re[i, n, t] * im[j, n, t]
                        if kind == PLI:
                            lag = np.sign(lag)
                        total[t] += lag
                        size[t] += abs(lag)
                        squares[t] += lag * lag
            if kind == DEBIASED:
                for t in range(points):
                    total[t] = total[t] * total[t] - squares[t]
                    size[t] = size[t] * size[t] - squares[t]
            else:
                for t in range(points):
                    total[t] = abs(total[t])
                if kind == PLI:
                    size[:] = observations
            for t in range(points):
                total[t] = total[t] / size[t] if size[t] > 0 else 0
            for t in range(points):
                out[i, j, t] = total[t]
            for t in range(points):
                out[j, i, t] = total[t]


def lag_index(z: np.ndarray, kind: int = WPLI, out: np.ndarray | None = None) -> np.ndarray:
    """An index over the middle axis of complex (channels, observations, points).

    Returns (channels, channels, points). Where no observation has a lag, the index is 0.
    """
    if out is None:
        out = np.empty((len(z), len(z), z.shape[2]), np.float32)
    _lag_index(np.ascontiguousarray(z.real), np.ascontiguousarray(z.imag), kind, out)
    return out


def wpli(
    x: ArrayLike, sfreq: float, freqs: ArrayLike, n_cycles: ArrayLike = 5, debiased: bool = False
) -> np.ndarray:
    """The weighted phase lag index across trials, from Morlet cross-spectra S.

    That is |mean of Im S| / mean of |Im S|, as in Zapata et al., equation 1. It is biased upward
    when trials are few. It equals
    `mne_connectivity.spectral_connectivity_epochs(method="wpli", mode="cwt_morlet")`.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.
    sfreq : float
        The sampling rate, in Hz.
    freqs : array, shape (freqs,)
        The wavelets' frequencies, in Hz.
    n_cycles : float | array, shape (freqs,)
        The number of cycles in each wavelet.
    debiased : bool
        If True, return the debiased estimator of the squared wPLI (Vinck et al. 2011), which can be
        negative.

    Returns
    -------
    values : array, shape (channels, channels, freqs, times)
        From 0 to 1, unless it is debiased.
    """
    x = checked(x, sfreq=sfreq)
    if len(x) < 2:
        raise PhasemiError("wPLI is taken across trials and needs two. For one, use `trial_wpli`.")
    # The debiased form subtracts nearly equal sums, which needs double precision.
    signals = scaled(x, np.float64 if debiased else np.float32).swapaxes(0, 1)
    out = np.empty((np.size(freqs), x.shape[1], *x.shape[1:]), np.float32)
    for index, z in enumerate(morlet_transform(signals, sfreq, freqs, n_cycles, zero_mean=True)):
        lag_index(z, DEBIASED if debiased else WPLI, out[index])
    return out.transpose(1, 2, 0, 3)


def _over_time(
    x: ArrayLike, sfreq: float, freqs: ArrayLike, n_cycles: ArrayLike, kind: int
) -> np.ndarray:
    def measure(batch: np.ndarray) -> np.ndarray:
        # PLI counts signs, and single precision would flip some of them.
        signals = scaled(batch, np.float64 if kind == PLI else np.float32)
        z = np.stack(list(morlet_transform(signals, sfreq, freqs, n_cycles, zero_mean=False)), -1)
        trials, channels, times, n_freqs = z.shape
        index = lag_index(z.transpose(1, 2, 0, 3).reshape(channels, times, -1), kind)
        return index.reshape(channels, channels, trials, n_freqs).mean(axis=-1).transpose(2, 0, 1)

    return by_batch(measure, checked(x, sfreq=sfreq))


def pli(x: ArrayLike, sfreq: float, freqs: ArrayLike, n_cycles: ArrayLike = 5) -> np.ndarray:
    """The phase lag index over time, |mean of sign(Im S)|, from Morlet cross-spectra S.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.
    sfreq : float
        The sampling rate, in Hz.
    freqs : array, shape (freqs,)
        The wavelets' frequencies, in Hz.
    n_cycles : float | array, shape (freqs,)
        The number of cycles in each wavelet.

    Returns
    -------
    values : array, shape (trials, channels, channels)
        From 0 to 1, averaged over `freqs`.
    """
    return _over_time(x, sfreq, freqs, n_cycles, PLI)


def trial_wpli(x: ArrayLike, sfreq: float, freqs: ArrayLike, n_cycles: ArrayLike = 5) -> np.ndarray:
    """The weighted phase lag index over time, within each trial, from Morlet wavelets.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.
    sfreq : float
        The sampling rate, in Hz.
    freqs : array, shape (freqs,)
        The wavelets' frequencies, in Hz.
    n_cycles : float | array, shape (freqs,)
        The number of cycles in each wavelet.

    Returns
    -------
    values : array, shape (trials, channels, channels)
        From 0 to 1, averaged over `freqs`.
    """
    return _over_time(x, sfreq, freqs, n_cycles, WPLI)
