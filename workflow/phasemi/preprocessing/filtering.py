"""Zero-phase Butterworth filters."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import signal

from phasemi.errors import PhasemiError
from phasemi.preprocessing.sections import filter_both_ways

Band = Sequence[float]


def usable_band(band: Band, sfreq: float) -> tuple[float, float]:
    """`band` in Hz, with its upper edge kept below the Nyquist frequency."""
    low, high = band[0], min(band[1], 0.48 * sfreq)
    if not 0 < low < high:
        raise PhasemiError(
            f"The band {band[0]:g}-{band[1]:g} Hz does not fit a rate of {sfreq:g} Hz. "
            "Choose edges above 0 and below half the rate."
        )
    return low, high


def bandpass(x: np.ndarray, sfreq: float, band: Band, order: int = 4) -> np.ndarray:
    """Filter the last axis forwards and backwards with a Butterworth of `order`."""
    low, high = usable_band(band, sfreq)
    sos, steady = _butterworth(order, low, high, sfreq)
    pad = min(x.shape[-1] - 1, round(3 * sfreq / low))
    return filter_both_ways(x.reshape(-1, x.shape[-1]), sos, steady, pad).reshape(x.shape)


@lru_cache
def _butterworth(order: int, low: float, high: float, sfreq: float) -> tuple[np.ndarray, ...]:
    """Its second-order sections, and their state under a constant input of 1."""
    sos = signal.butter(order, (low, high), "bandpass", fs=sfreq, output="sos")
    return sos, signal.sosfilt_zi(sos)


def crop(x: np.ndarray, sfreq: float, margin: float) -> np.ndarray:
    """Drop `margin` seconds from both ends of the last axis."""
    samples = round(margin * sfreq)
    if 2 * samples >= x.shape[-1]:
        raise PhasemiError(f"A margin of {margin:g} s leaves nothing of the trial. Shorten it.")
    return x[..., samples : x.shape[-1] - samples]


def analytic(x: np.ndarray, sfreq: float, band: Band, margin: float, order: int = 4) -> np.ndarray:
    """The analytic signal in a band. The margins absorb the edge effects and are then cropped."""
    return crop(signal.hilbert(bandpass(x, sfreq, band, order)), sfreq, margin)
