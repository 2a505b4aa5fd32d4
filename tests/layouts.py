"""Simulated recordings as users keep them, with their sheets."""

from functools import lru_cache

import mne

from phasemi.datasets.simulated import simulate

CODES = {"left_hand": "769", "right_hand": "770", "hands": "771", "feet": "772"}
EVENTS = {"769": "left_hand", "770": "right_hand"}
_simulated = lru_cache(maxsize=8)(simulate)


def simulated_run(subject=1, run=1, channels=None, per_run=6):
    """One imagery run of the simulated cohort as Raw, with numeric event codes."""
    recording = _simulated(subject=subject, per_run=per_run)
    span, segment = recording.spans()[run]
    info = mne.create_info(recording.names, recording.sfreq, "eeg")
    data = recording.data[:, span].copy()
    raw = mne.io.RawArray(data[:, : data.shape[1] // 128 * 128], info, verbose="error")
    onsets = [cue.sample / recording.sfreq for cue in segment.cues]
    raw.set_annotations(mne.Annotations(onsets, 0, [CODES[cue.label] for cue in segment.cues]))
    return raw.pick(channels) if channels else raw


def save(raw, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".fif":
        raw.save(path, overwrite=True, verbose="error")
    else:
        mne.export.export_raw(path, raw, overwrite=True, verbose="error")
    return path


def write_sheet(folder, *rows, header="subject\tpath", **options):
    """Returns the config of a dataset that this sheet lists."""
    (folder / "sheet.tsv").write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return {"sheet": str(folder / "sheet.tsv"), "events": EVENTS} | options
