"""The size of each channel's signal, which shows the file's unit and its dead inputs."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from phasemi.datasets.own.file_errors import MissingSettingError

_UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
BAND = (4, 30)  # Hz
#: The RMS that EEG has in `BAND`, whatever its drift and its mains noise: in V, and in µV.
AS_VOLTS, AS_MICROVOLTS = (1e-8, 5e-4), (0.1, 500)
SURELY_EEG = (1, 500)  # µV; an input that is shorted has less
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

    def far_from_eeg(self, rows: Sequence[int]) -> list[int]:
        """Those of `rows` that are in another unit, or that pick up nothing but mains.

        The yardstick is the channels that have the size of EEG, however few they are.
        """
        sizes = {row: self.in_band[row] for row in rows if self.in_band[row] > 0}
        groups = [
            [row for row, size in sizes.items() if low <= size <= high]
            for low, high in (np.multiply(SURELY_EEG, 1e-6), SURELY_EEG)
        ]
        like_eeg = max(groups, key=len)
        if len(like_eeg) < 2:
            like_eeg = list(sizes)
        if len(like_eeg) < 2:
            return []
        usual = np.median(self.in_band[like_eeg])
        with_mains = np.maximum.reduce([self.in_band, *self.mains.values()])
        quiet = max(usual, np.sort(with_mains[like_eeg])[1])
        return [row for row in sizes if sizes[row] < usual / FAR or with_mains[row] > FAR * quiet]

    def to_volts(self, rows: Sequence[int], unit: str) -> tuple[float, list[str]]:
        """The factor to volts, and notes, from the EEG channels `rows`."""
        size, notes = float(np.median(self.in_band[list(rows)])), []
        if unit != "auto":
            scale = _UNITS[unit]
        elif AS_VOLTS[0] <= size <= AS_VOLTS[1] or size == 0:
            scale = 1.0
        elif AS_MICROVOLTS[0] <= size <= AS_MICROVOLTS[1]:
            scale = 1e-6
            notes.append("The values are too large for volts, so they are read as µV.")
        else:
            raise MissingSettingError(
                "unit",
                f"its values are about {size:.2g} between {BAND[0]} and {BAND[1]} Hz, which fits "
                "EEG in neither V nor µV. Set `unit` to V, mV or uV.",
            )
        for hz, mains in self.mains.items():
            if np.median(mains[list(rows)]) > LOUD_MAINS * size:
                notes.append(
                    f"Mains noise at {hz} Hz is over {LOUD_MAINS} times the EEG. Some of it passes "
                    "a band that ends at 48 Hz, so consider ending each study's `band` at 40."
                )
        return scale, notes
