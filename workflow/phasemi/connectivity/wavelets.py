"""The Morlet transform, as batched FFTs in the precision of its input."""

from collections.abc import Iterator
from functools import lru_cache

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from phasemi.errors import PhasemiError


@lru_cache(maxsize=8)
def _spectra(
    samples: int, sfreq: float, freqs: tuple[float, ...], cycles: tuple[float, ...], zero_mean: bool
) -> np.ndarray:
    """The wavelets' spectra, centred on sample 0, and long enough that nothing wraps around."""
    wavelets = mne.time_frequency.morlet(sfreq, freqs, cycles, zero_mean=zero_mean)
    longest = max(map(len, wavelets))
    if longest > samples:
        at = [len(wavelet) for wavelet in wavelets].index(longest)
        raise PhasemiError(
            f"The wavelet at {freqs[at]:g} Hz lasts {longest / sfreq:.2f} s, but the trial or "
            f"window only {samples / sfreq:.2f} s, so unrelated signals would seem coupled. Use "
            "longer trials or windows, higher frequencies, or fewer `n_cycles`."
        )
    length = fft.next_fast_len(samples + longest // 2, real=True)
    centred = [np.roll(np.pad(w, (0, length - len(w))), -(len(w) // 2)) for w in wavelets]
    return fft.fft(centred)


def morlet_transform(
    x: np.ndarray, sfreq: float, freqs: ArrayLike, n_cycles: ArrayLike, zero_mean: bool
) -> Iterator[np.ndarray]:
    """For each of `freqs` (Hz) in turn, the complex coefficients of `x`, in the shape of `x`."""
    freqs, cycles = np.atleast_1d(freqs).astype(float), np.atleast_1d(n_cycles).astype(float)
    if not freqs.size or not 0 < freqs.min() <= freqs.max() < sfreq / 2:
        raise PhasemiError(f"`freqs` must lie above 0 and below half the rate, {sfreq / 2:g} Hz.")
    if cycles.size not in (1, freqs.size) or not cycles.min() > 0:
        raise PhasemiError("`n_cycles` must be one positive number, or one for each frequency.")
    samples = x.shape[-1]
    wavelets = _spectra(samples, float(sfreq), tuple(freqs), tuple(cycles), zero_mean)
    spectrum = fft.fft(x, wavelets.shape[1])
    for wavelet in wavelets.astype(spectrum.dtype):
        yield fft.ifft(spectrum * wavelet, overwrite_x=True)[..., :samples]
