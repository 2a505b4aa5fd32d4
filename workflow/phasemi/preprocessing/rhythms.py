"""A subject's spectrum, and the change of power around the cue."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from phasemi.preprocessing.trials import Trials

WINDOW, STEP = 0.5, 0.1  # seconds, of the short Fourier transforms
LOWEST, HIGHEST = 4, 40  # Hz, over time
HIGHEST_IN_SPECTRUM = 70  # Hz: above the mains in every country


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + 1e-12)


def spectrum(trials: Trials) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and (channels, frequencies) in dB of µV²/Hz: the median of the trials' Welch
    spectra."""
    length = min(round(trials.sfreq), trials.data.shape[-1])
    each = [signal.welch(1e6 * trial, trials.sfreq, nperseg=length) for trial in trials.data]
    freqs = each[0][0]
    kept = (freqs >= 1) & (freqs <= HIGHEST_IN_SPECTRUM) & (freqs < trials.sfreq / 2)
    return freqs[kept], _decibels(np.median([power[:, kept] for _, power in each], axis=0))


@dataclass(frozen=True, kw_only=True)
class PowerChange:
    decibels: np.ndarray  # (classes, channels, freqs, times); below 0 is desynchronisation
    freqs: np.ndarray
    times: np.ndarray  # each window's middle, in seconds after the cue
    from_before_cue: bool  # otherwise it is relative to the whole trial


def power_change(trials: Trials, classes: tuple[str, ...]) -> PowerChange:
    """Event-related desynchronisation (Pfurtscheller and Lopes da Silva 1999).

    Trials are averaged in dB, so that a loud one cannot take over. All classes share one baseline:
    the windows that end before the cue, if there are any.
    """
    sfreq, labels = trials.sfreq, trials.index["label"]
    length = min(round(WINDOW * sfreq), trials.data.shape[-1])
    overlap = max(length - round(STEP * sfreq), 0)
    sums: dict[str, np.ndarray] = {}
    for trial, label in zip(trials.data, labels, strict=True):
        freqs, times, power = signal.spectrogram(1e6 * trial, sfreq, "hann", length, overlap)
        kept = (freqs >= LOWEST - 0.5) & (freqs <= HIGHEST + 0.5)
        sums[label] = sums.get(label, 0) + _decibels(power[:, kept])
    means = np.array([sums[label] / np.sum(labels == label) for label in classes])
    times = trials.start + times
    before = times + length / sfreq / 2 <= 1e-6
    everyone = sum(sums.values(), start=np.zeros(1)) / len(labels)
    baseline = everyone[..., before if before.any() else slice(None)].mean(axis=-1, keepdims=True)
    return PowerChange(
        decibels=means - baseline,
        freqs=freqs[kept],
        times=times,
        from_before_cue=bool(before.any()),
    )
