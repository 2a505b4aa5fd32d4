"""The size of each channel's signal, which shows the file's unit and its dead inputs."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from phasemi.datasets.own.file_errors import MissingSettingError

_UNITS = {"V": 1.0, "uV": 1e-6, "mV": 1e-3, "nV": 1e-9}
BAND = (4, 30)  # Hz
#: The RMS that EEG may have in `BAND`, whatever its drift and its mains noise, by its unit. Few
#: files are in mV or nV, so those units get a narrower range.
_MAY_BE_EEG = {"V": (1e-7, 5e-4), "uV": (0.1, 500), "mV": (3e-4, 0.15), "nV": (300, 5e5)}
SURELY_EEG = (1e-6, 500e-6)  # V; an input that is shorted has less
LOUD_MAINS = 5  # times the amplitude in `BAND`
FAR = 100  # times; a channel that differs so much from the EEG is something else


@dataclass(frozen=True)
class Amplitudes:
    """Each channel's usual RMS."""

    in_band: np.ndarray
    mains: dict[int, np.ndarray]  # at 50 and at 60 Hz

    @classmethod
    def of(cls, pieces: Sequence[np.ndarray], sfreq: float) -> Self:
        """`pieces` are (channels, times)."""
        length = min(max(piece.shape[1] for piece in pieces), max(2, round(2 * sfreq)))
        signals = np.array([own[:, :length] for own in pieces if own.shape[1] >= length], float)
        taper, freqs = np.blackman(length + 2)[1:-1], np.fft.rfftfreq(length, 1 / sfreq)
        with warnings.catch_warnings(action="ignore"):  # of channels that are NaN throughout
            signals[np.ptp(signals, axis=-1) == 0] = np.nan
            spectra = np.fft.rfft((signals - signals.mean(axis=-1, keepdims=True)) * taper)
            power = 2 * np.abs(spectra) ** 2 / (length * np.sum(taper**2))

            def rms(low: float, high: float) -> np.ndarray:
                within = power[..., (freqs >= low) & (freqs <= high)].sum(axis=-1)
                return np.nan_to_num(np.sqrt(np.nanmedian(within, axis=0)))

            return cls(rms(*BAND), {hz: rms(hz - 2, hz + 2) for hz in (50, 60)})

    def by_unit(self, rows: Sequence[int], unit: str | float) -> dict[str | float, list[int]]:
        """For `unit`, or for each if it is open: those of `rows` that then have the size of EEG."""
        low, high = SURELY_EEG
        return {
            own: [row for row in rows if low <= self.in_band[row] * _volts(own) <= high]
            for own in (_UNITS if unit == "auto" else [unit])
        }

    def far_from_eeg(self, rows: Sequence[int], unit: str | float) -> list[int]:
        """Those of `rows` that are in another unit, or that pick up nothing but mains.

        The yardstick is the channels that have the size of EEG, however few they are.
        """
        sizes = {row: self.in_band[row] for row in rows if self.in_band[row] > 0}
        groups = self.by_unit(rows, unit)
        rivals = {own: groups.pop(own) for own in ("mV", "nV") if unit == "auto"}
        found, like_eeg = max(groups.items(), key=lambda group: len(group[1]))
        mains = np.maximum(*self.mains.values())
        for rival, own in rivals.items():
            count = np.sum(mains[own] < LOUD_MAINS * self.in_band[own])
            if found == "uV" and count >= len(like_eeg) >= 2:  # as motion sensors may be
                raise _unit_question(
                    f"{count} of its channels fit EEG in {rival}, and {len(like_eeg)} in uV"
                )
        if len(like_eeg) < 2:
            like_eeg = list(sizes)
        if len(like_eeg) < 2:
            return []
        usual = np.median(self.in_band[like_eeg])
        with_mains = np.maximum(self.in_band, mains)
        quiet = max(usual, np.sort(with_mains[like_eeg])[1])
        return [row for row in sizes if sizes[row] < usual / FAR or with_mains[row] > FAR * quiet]

    def to_volts(self, rows: Sequence[int], unit: str | float) -> tuple[float, list[str]]:
        """The factor to volts, and notes, from the EEG channels `rows`."""
        size, notes = float(np.median(self.in_band[list(rows)])), []
        if unit == "auto":
            fits = [own for own, (low, high) in _MAY_BE_EEG.items() if low <= size <= high]
            if size and fits not in (["V"], ["uV"]):  # mV and nV may be a converter's steps
                raise _unit_question(
                    f"its values are about {size:.2g} between {BAND[0]} and {BAND[1]} Hz, which "
                    f"could be EEG in {' or '.join(fits) or 'no usual unit'}"
                )
            unit = fits[0] if size else "V"
            if unit == "uV":
                notes.append("The values are too large for volts, so they are read as µV.")
        for hz, mains in self.mains.items():
            if np.median(mains[list(rows)]) > LOUD_MAINS * size:
                notes.append(
                    f"Mains noise at {hz} Hz is over {LOUD_MAINS} times the EEG. Some of it passes "
                    "a band that ends at 48 Hz, so consider ending each study's `band` at 40."
                )
        return _volts(unit), notes


def _volts(unit: str | float) -> float:
    return _UNITS[unit] if isinstance(unit, str) else unit


def _unit_question(evidence: str) -> MissingSettingError:
    return MissingSettingError(
        "unit", f"{evidence}. Set `unit` to V, mV, uV or nV, or to the volts that a value of 1 is."
    )
