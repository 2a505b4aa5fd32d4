"""The FIR bank of PSNet and its relatives."""

import numpy as np
import torch
from scipy.signal import firwin

from phasemi.errors import PhasemiError


def fir_length(sfreq: float) -> int:
    """The odd length nearest 0.2 s: the paper's 51 taps at 250 Hz and 33 at 160 Hz."""
    return 2 * round(0.1 * sfreq) + 1


def even_bands(
    sfreq: float, start: float = 2, width: float = 2, count: int = 15
) -> list[tuple[float, float]]:
    """Adjacent bands in Hz, without those that reach the Nyquist frequency."""
    bands = [(start + n * width, start + (n + 1) * width) for n in range(count)]
    return [band for band in bands if band[1] < sfreq / 2]


def fir_bank(sfreq: float, bands: list[tuple[float, float]], times: int) -> torch.Tensor:
    """(bands, taps) of rectangular-window band-passes, for trials of `times` samples."""
    length = fir_length(sfreq)
    if times <= length:
        raise PhasemiError(
            f"Trials of {times} samples are too short for filters of {length} taps. "
            "Use trials longer than 0.2 s, and check `sfreq`."
        )
    taps = [firwin(length, band, window="boxcar", pass_zero=False, fs=sfreq) for band in bands]
    return torch.from_numpy(np.array(taps, np.float32))
