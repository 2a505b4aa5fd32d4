"""Whole-recording filters, and removal of eye artefacts."""

from __future__ import annotations

import math
from dataclasses import replace

import mne
import numpy as np

from phasemi.datasets import fif
from phasemi.datasets.recording import Recording
from phasemi.preprocessing.filtering import Band, bandpass, usable_band

MOST_REMOVED = 3
MOST_ICA_SAMPLES = 40_000  # evenly spaced; 100 for each weight of 20 components


def filtered(x: np.ndarray, sfreq: float, band: Band, fir: bool = False) -> np.ndarray:
    """Band-pass the last axis by a zero-phase Butterworth of order 4, or by MNE's default FIR."""
    if not fir:
        return bandpass(x, sfreq, band)
    low, high = usable_band(band, sfreq)
    return mne.filter.filter_data(x.astype(float), sfreq, low, high, verbose="error")


def filter_recording(recording: Recording, band: Band, fir: bool = False) -> Recording:
    """Band-pass each segment on its own, so that nothing rings across a join."""
    data = np.empty_like(recording.data)
    for span, _ in recording.spans():
        data[:, span] = filtered(recording.data[:, span], recording.sfreq, band, fir)
    return replace(recording, data=data)


def _eeg(recording: Recording, step: int = 1) -> mne.io.RawArray:
    rows = recording.rows("eeg")
    names = [recording.names[row] for row in rows]
    info = fif.make_info(names, "eeg", recording.sfreq / step, recording.positions[rows], {})
    return mne.io.RawArray(recording.data[rows, ::step], info, verbose="error")


def eye_signals(recording: Recording) -> dict[str, np.ndarray]:
    """The EOG channels; without any, vertical and horizontal stand-ins from frontal EEG."""
    row = dict(zip(recording.names, recording.data, strict=True))
    signals = {recording.names[index]: recording.data[index] for index in recording.rows("eog")}
    if signals:
        return signals
    if vertical := [name for name in ("Fp1", "Fp2") if name in row]:
        signals["+".join(vertical)] = np.sum([row[name] for name in vertical], axis=0)
    for left, right in (("F7", "F8"), ("AF7", "AF8")):
        if left in row and right in row:
            signals[f"{left}-{right}"] = row[left] - row[right]
    return signals


def fit_ica(
    recording: Recording, components: int, threshold: float, seed: int
) -> tuple[mne.preprocessing.ICA, list[str]]:
    """Fit ICA on a 1-40 Hz copy and mark the eye components.

    A component is marked if its time course correlates with an eye signal at |r| >= `threshold`;
    at most the three strongest are. Returns the ICA and a description of each marked component.
    """
    broadband = filter_recording(recording, (1, 40))
    step = math.ceil(broadband.data.shape[1] / MOST_ICA_SAMPLES)
    raw = _eeg(broadband, step)
    variances = np.linalg.eigvalsh(np.cov(raw.get_data()))
    rank = int((variances > variances[-1] * 1e-9).sum())
    ica = mne.preprocessing.ICA(
        max(2, min(components, rank)), method="picard", rng=seed, max_iter=200
    )
    ica.fit(raw, verbose="error")
    eyes = eye_signals(broadband)
    if not eyes:
        return ica, []
    sources = ica.get_sources(raw).get_data()
    r = np.abs(np.corrcoef(sources, [eye[::step] for eye in eyes.values()]))
    r = r[: len(sources), len(sources) :]
    strongest = np.argsort(-r.max(axis=1))[:MOST_REMOVED]
    ica.exclude = [int(index) for index in strongest if r[index].max() >= threshold]
    return ica, [
        f"IC{index} (|r| = {r[index].max():.2f} with {list(eyes)[r[index].argmax()]})"
        for index in ica.exclude
    ]


def apply_ica(recording: Recording, ica: mne.preprocessing.ICA) -> Recording:
    """Subtract the marked components from the EEG channels."""
    data = recording.data.copy()
    data[recording.rows("eeg")] = ica.apply(_eeg(recording), verbose="error").get_data()
    return replace(recording, data=data)


def regress_eog(recording: Recording) -> Recording:
    """Subtract the least-squares projection of the EEG on the EOG channels."""
    data, eeg = recording.data.copy(), recording.rows("eeg")
    eog = data[recording.rows("eog")].astype(float)
    data[eeg] -= (data[eeg] @ eog.T) @ np.linalg.pinv(eog @ eog.T) @ eog
    return replace(recording, data=data)
