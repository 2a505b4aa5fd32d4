"""Whether two files hold the same signal, even filtered, cropped, resampled or cut into epochs.

A file leaves a trace: a few channels between 8 and 24 Hz, at 64 Hz. Pieces of one trace are then
sought in the other, after both are whitened, so that a steady rhythm matches nothing by chance.
"""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import signal

from phasemi.datasets.recording import Recording

RATE, BAND = 64, (8, 24)
_PREFERRED = ("C3", "C4", "Cz", "Pz", "P3", "P4")
_TRACED, _PROBES, _LONGEST_PROBE = 6, 8, 20 * RATE


def traced_channels(eeg: Sequence[str]) -> list[str]:
    """Those that most files will have in common."""
    preferred = [name for name in _PREFERRED if name in eeg]
    return list(dict.fromkeys([*preferred, *sorted(eeg)]))[:_TRACED]


@dataclass(frozen=True)
class Trace:
    names: list[str]
    values: np.ndarray  # (channels, samples), with the pieces end to end
    lengths: list[int]  # of the pieces

    @classmethod
    def of(cls, recording: Recording | None) -> Self:
        if recording is None:
            return cls([], np.zeros((0, 0)), [])
        chosen = traced_channels([recording.names[row] for row in recording.rows("eeg")])
        ratio = Fraction(RATE / recording.sfreq).limit_denominator(2000)
        band = signal.butter(2, BAND, "bandpass", fs=RATE, output="sos")

        def traced(values: np.ndarray) -> np.ndarray:
            values = values - np.linspace(values[0], values[-1], len(values))
            values = signal.resample_poly(values, ratio.numerator, ratio.denominator)
            return signal.sosfiltfilt(band, values)

        parts = [np.zeros((len(chosen), 0))]
        for span, segment in recording.spans():
            if not segment.gap and segment.samples * ratio >= RATE / 2:
                rows = map(recording.names.index, chosen)
                parts.append(np.array([traced(recording.data[row, span]) for row in rows]))
        return cls(chosen, np.hstack(parts) * 1e6, [part.shape[1] for part in parts[1:]])

    def to_json(self) -> dict[str, Any]:
        values = np.clip(self.values, -6e4, 6e4).astype("<f2").tobytes()
        return vars(self) | {"values": base64.b64encode(values).decode()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        values = np.frombuffer(base64.b64decode(stored["values"]), "<f2").astype(float)
        shape = len(stored["names"]), sum(stored["lengths"])
        return cls(stored["names"], values.reshape(shape), stored["lengths"])

    @cached_property
    def _whitened(self) -> dict[tuple[int, int], np.ndarray]:
        return {}

    def between(self, first: int, second: int) -> np.ndarray:
        """The difference of two channels, which no common reference changes: whitened, and with
        its peaks cut off, at unit variance."""
        if (first, second) not in self._whitened:
            x = self.values[first] - self.values[second]
            x = np.clip(x, *np.percentile(x, (0.5, 99.5)))
            freqs, power = signal.welch(x, RATE, nperseg=min(RATE, len(x)))
            gain = np.where((freqs >= BAND[0]) & (freqs <= BAND[1]), (power + 1e-30) ** -0.5, 0)
            x = signal.oaconvolve(x, np.fft.fftshift(np.fft.irfft(gain)), "same")
            limit = 3 * np.median(np.abs(x))
            x = np.clip(x, -limit, limit)
            self._whitened[first, second] = x / (x.std() or 1)
        return self._whitened[first, second]


def same_signal(one: Trace, other: Trace) -> bool:
    if not one.lengths or not other.lengths:
        return False
    shared = [name for name in one.names if name in other.names]
    signals = []
    for trace in (one, other):
        rows = [trace.names.index(name) for name in shared] if len(shared) > 1 else [0, 1]
        signals.append(trace.between(*rows[:2]))
    return _found_in(signals[0], one.lengths, signals[1]) or _found_in(
        signals[1], other.lengths, signals[0]
    )


def _found_in(source: np.ndarray, lengths: Sequence[int], target: np.ndarray) -> bool:
    """Whether two of the source's pieces, or its only one, are in the target."""
    probes = []
    for piece in np.split(source, np.cumsum(lengths)[:-1]):
        probes += np.array_split(piece, max(1, len(piece) // _LONGEST_PROBE))
    probes = probes[:: -(-len(probes) // _PROBES)]
    energy = np.cumsum(np.r_[0, target**2])
    matches = 0
    for probe in probes:
        size = len(probe)
        if RATE <= size <= len(target):
            products = signal.oaconvolve(target, probe[::-1], "valid")
            local = np.maximum(energy[size:] - energy[:-size], size / 10)
            r = np.max(np.abs(products) / np.sqrt(local * (probe @ probe + 1e-9)))
            # Seven standard errors of Fisher's z; half the samples are independent.
            matches += r > max(0.5, np.tanh(7 / np.sqrt(size / 2)))
    return matches >= min(2, len(probes))
