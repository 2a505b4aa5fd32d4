"""Phase-locking values over time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from phasemi.connectivity.signals import by_batch, checked, gram, normalised, scaled
from phasemi.connectivity.wavelets import morlet_transform


def _locking(z: np.ndarray) -> np.ndarray:
    return np.abs(gram(normalised(z))) / z.shape[-1]


def plv(x: ArrayLike) -> np.ndarray:
    """|mean over time of exp(iΔφ)| with Hilbert phases (Fan et al., eq. 5).

    `x` is (trials, channels, times), already band-passed. Returns (trials, channels, channels).
    """

    def measure(batch: np.ndarray) -> np.ndarray:
        samples = batch.shape[-1]
        spectrum = fft.rfft(scaled(batch))
        spectrum[..., 1 : (samples + 1) // 2] *= 2
        return _locking(fft.ifft(spectrum, samples))

    return by_batch(measure, x)


def morlet_plv(x: ArrayLike, sfreq: float, freqs: ArrayLike, n_cycles: ArrayLike = 5) -> np.ndarray:
    """PLV over time with Morlet phases, averaged over `freqs` (Hz): (trials, channels, channels).

    Equals `mne_connectivity.spectral_connectivity_time(method="plv", faverage=True)`.
    """

    def measure(batch: np.ndarray) -> np.ndarray:
        transforms = morlet_transform(scaled(batch), sfreq, freqs, n_cycles, zero_mean=False)
        return np.mean([_locking(z) for z in transforms], axis=0)

    return by_batch(measure, checked(x, sfreq=sfreq))
