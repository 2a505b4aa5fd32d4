"""Phase-locking values over time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from phasemi.connectivity.signals import by_batch, checked, gram, normalised, scaled
from phasemi.connectivity.wavelets import morlet_transform
from phasemi.errors import PhasemiError


def _locking(z: np.ndarray) -> np.ndarray:
    return np.abs(gram(normalised(z))) / z.shape[-1]


def plv(x: ArrayLike) -> np.ndarray:
    """The phase locking value over time, with phases from the Hilbert transform.

    That is |mean of exp(iΔφ)|, as in Fan et al., equation 5. Band-pass the signals first.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.

    Returns
    -------
    values : array, shape (trials, channels, channels)
        From 0 to 1.
    """

    def measure(batch: np.ndarray) -> np.ndarray:
        samples = batch.shape[-1]
        spectrum = fft.rfft(scaled(batch))
        spectrum[..., 1 : (samples + 1) // 2] *= 2
        return _locking(fft.ifft(spectrum, samples))

    x = checked(x)
    is_offset = (x.min(axis=(0, 2)) > 0) | (x.max(axis=(0, 2)) < 0)
    if is_offset.any():
        raise PhasemiError(
            f"Channel {is_offset.argmax()} never crosses zero, so its phase stands still and "
            "would seem locked. Band-pass the signals first, or use `morlet_plv`."
        )
    return by_batch(measure, x)


def morlet_plv(x: ArrayLike, sfreq: float, freqs: ArrayLike, n_cycles: ArrayLike = 5) -> np.ndarray:
    """The phase locking value over time, with phases from Morlet wavelets.

    It equals `mne_connectivity.spectral_connectivity_time(method="plv", faverage=True)`.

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

    def measure(batch: np.ndarray) -> np.ndarray:
        transforms = morlet_transform(scaled(batch), sfreq, freqs, n_cycles, zero_mean=False)
        return np.mean([_locking(z) for z in transforms], axis=0)

    return by_batch(measure, checked(x, sfreq=sfreq))
