"""Recognise the trials that a decoder was trained on, without keeping them.

A trial's fingerprint is the sign of one bipolar derivation in the beta band, at 64 points of its
window. No amplitude can be had from those 64 bits. They survive another file format, unit,
reference or rate, and they are sought at every sample, so a recording needs no cues.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy import signal

from phasemi.live.decoder import Decoder, Layout
from phasemi.preprocessing.filtering import bandpass

if TYPE_CHECKING:
    from phasemi.live.recordings import NewRecording

BAND, BITS = (14, 30), 64
#: Of the bits. Unrelated EEG agrees in half of them, and by chance in up to some 53.
SAME = 59
#: In seconds. A match may be off by so much, so a window that only adjoins it is not counted.
SLACK = 0.1


def _points(layout: Layout) -> np.ndarray:
    """The samples of a window that give its bits."""
    return np.linspace(0, layout.window_samples - 1, BITS).round().astype(int)


def is_positive(data: np.ndarray, sfreq: float, layout: Layout) -> np.ndarray:
    """The derivation's sign at the decoder's rate. `data` is (used channels, samples)."""
    bipolar = np.nan_to_num(data[0].astype(float) - data[-1], posinf=0, neginf=0)
    ratio = Fraction(layout.sfreq / sfreq).limit_denominator(2000)
    resampled = signal.resample_poly(bipolar - bipolar.mean(), ratio.numerator, ratio.denominator)
    return bandpass(resampled, layout.sfreq, BAND) > 0


def fingerprint(signs: np.ndarray, first: int, layout: Layout) -> np.ndarray:
    """Of the window that starts at the sample `first`."""
    return signs[first + _points(layout)]


@dataclass(frozen=True, kw_only=True)
class Overlap:
    """What a recording shares with a decoder's training trials."""

    found: int  # how many of those trials it holds
    is_trained: np.ndarray  # for each of its cues: whether the window overlaps one of them

    @classmethod
    def of(cls, recording: NewRecording, decoder: Decoder) -> Self:
        layout = decoder.layout
        signs = is_positive(recording.data, recording.sfreq, layout)
        matches = [_matches(bits, signs, layout) for bits in decoder.fingerprints]
        trained_starts = np.concatenate(matches) / layout.sfreq
        starts = [cue.sample / recording.sfreq + layout.window[0] for cue in recording.cues]
        reach = layout.window_seconds - SLACK
        return cls(
            found=sum(len(own) > 0 for own in matches),
            is_trained=np.array([np.any(abs(trained_starts - at) < reach) for at in starts], bool),
        )


def _matches(bits: np.ndarray, signs: np.ndarray, layout: Layout) -> np.ndarray:
    """The samples of `signs` at which a window with this fingerprint starts."""
    starts = max(0, len(signs) - layout.window_samples + 1)
    agreeing = np.zeros(starts, np.uint8)
    for point, bit in zip(_points(layout), bits, strict=True):
        agreeing += signs[point : point + starts] == bit
    return np.flatnonzero(agreeing >= SAME)
