"""The unit of a file's values, and its mains noise, both from its spectrum."""

import numpy as np

from phasemi.datasets.own.stored import MissingSettingError

_UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
BAND = (4, 30)  # Hz; in it, EEG has 0.1 to 500 µV, whatever its drift and its mains noise
LOUD_MAINS = 5  # times the amplitude in `BAND`


def amplitudes(eeg: np.ndarray, sfreq: float) -> dict[str, float]:
    """The usual RMS in `BAND`, at 50 Hz and at 60 Hz, of (epochs, channels, times)."""
    length = min(eeg.shape[-1], round(2 * sfreq))
    whole = eeg[..., : eeg.shape[-1] // length * length].swapaxes(0, 1)
    pieces = whole.reshape(len(whole), -1, length)
    pieces = pieces[:, :: max(1, pieces.shape[1] // 50)]
    pieces = pieces[np.isfinite(pieces).all(axis=-1) & (np.ptp(pieces, axis=-1) > 0)]
    taper, freqs = np.blackman(length), np.fft.rfftfreq(length, 1 / sfreq)
    spectra = np.fft.rfft((pieces - pieces.mean(axis=-1, keepdims=True)) * taper)
    power = 2 * np.abs(spectra) ** 2 / (length * np.sum(taper**2))

    def rms(low: float, high: float) -> float:
        within = power[:, (freqs >= low) & (freqs <= high)].sum(axis=1)
        return float(np.sqrt(np.median(within))) if len(within) else 0.0

    return {"eeg": rms(*BAND), "50": rms(48, 52), "60": rms(58, 62)}


def to_volts(eeg: np.ndarray, sfreq: float, unit: str) -> tuple[float, list[str]]:
    """The factor to volts, and notes."""
    sizes, notes = amplitudes(eeg, sfreq), []
    if unit != "auto":
        scale = _UNITS[unit]
    elif 1e-8 <= sizes["eeg"] <= 5e-4 or sizes["eeg"] == 0:
        scale = 1.0
    elif 0.1 <= sizes["eeg"] <= 500:
        scale = 1e-6
        notes.append("The values are µV stored as V, or without a unit, and are rescaled.")
    else:
        raise MissingSettingError(
            "unit",
            f"its values are about {sizes['eeg']:.2g} between {BAND[0]} and {BAND[1]} Hz, which "
            "fits EEG in neither V nor µV. Set `unit` to V, mV or uV.",
        )
    for mains in ("50", "60"):
        if sizes[mains] > LOUD_MAINS * sizes["eeg"]:
            notes.append(
                f"Mains noise at {mains} Hz is over {LOUD_MAINS} times the EEG. Some of it passes "
                "a band that ends at 48 Hz, so consider ending each study's `band` at 40."
            )
    return scale, notes
