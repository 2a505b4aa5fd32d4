"""Stages that treat the whole recording."""

from collections.abc import Sequence
from pathlib import Path

import mne

from phasemi.datasets.recording import Recording
from phasemi.preprocessing import cleaning
from phasemi.preprocessing.filtering import usable_band
from phasemi.storage import read_json, write_json


def fit_ica(out: Path, recording: str, components: int, threshold: float, seed: int) -> None:
    ica, removed = cleaning.fit_ica(Recording.load(recording), components, threshold, seed)
    ica.save(f"{out}-ica.fif", overwrite=True, verbose="error")
    write_json(f"{out}.json", {"components": int(ica.n_components_), "removed": removed})


def band_pass(
    out: Path,
    recording: str,
    band: Sequence[float],
    regress: bool,
    fir: bool,
    ica: Sequence[str] = (),
) -> None:
    signals = cleaning.filter_recording(Recording.load(recording), band, fir)
    if (high := usable_band(band, signals.sfreq)[1]) < band[1]:
        signals.notes.append(f"At {signals.sfreq:g} Hz, the pass band ends at {high:g} Hz.")
    if ica:
        signals = cleaning.apply_ica(signals, mne.preprocessing.read_ica(ica[0], verbose="error"))
        record = read_json(ica[1])
        removed = "; ".join(record["removed"]) or "none"
        signals.notes.append(f"Of {record['components']} ICA components, removed: {removed}.")
    if regress:
        signals = cleaning.regress_eog(signals)
        signals.notes.append("The EOG channels were regressed out.")
    signals.save(f"{out}_raw.fif")
