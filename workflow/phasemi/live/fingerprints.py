"""Recognise the trials that a decoder was trained on, without keeping them.

A trial's fingerprint is the sign of one bipolar derivation in the beta band, at 64 points of its
window. No amplitude can be had from those 64 bits. They survive another file format, unit,
reference or rate, and they are sought at every sample, so a recording needs no cues.
"""

from fractions import Fraction

import numpy as np
from scipy import signal

from phasemi.live.decoder import Layout
from phasemi.preprocessing.filtering import bandpass

BAND, BITS = (14, 30), 64


def _points(layout: Layout) -> np.ndarray:
    """The samples of a window that give its bits."""
    return np.linspace(0, layout.window_samples - 1, BITS).round().astype(int)


def is_positive(data: np.ndarray, sfreq: float, layout: Layout) -> np.ndarray:
    """The derivation's sign at the decoder's rate. `data` is (used channels, samples)."""
    bipolar = np.nan_to_num(data[0].astype(float) - data[-1], posinf=0, neginf=0)
    ratio = Fraction(layout.sfreq / sfreq).limit_denominator(2000)
    resampled = signal.resample_poly(bipolar - bipolar.mean(), ratio.numerator, ratio.denominator)
    return bandpass(resampled, layout.sfreq, BAND) > 0


def of_windows(data: np.ndarray, ends: np.ndarray, layout: Layout) -> np.ndarray:
    """(windows, `BITS`), for the windows of `data` that end at these samples."""
    signs = is_positive(data, layout.sfreq, layout)
    return signs[ends[:, None] - layout.window_samples + _points(layout)]


def agreement(bits: np.ndarray, signs: np.ndarray, layout: Layout) -> np.ndarray:
    """How many of a fingerprint's bits the window has that starts at each sample of `signs`."""
    starts = max(0, len(signs) - layout.window_samples + 1)
    agreeing = np.zeros(len(signs), np.uint8)
    for point, bit in zip(_points(layout), bits, strict=True):
        agreeing[:starts] += signs[point : point + starts] == bit
    return agreeing
