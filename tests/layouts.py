"""Simulated files in the exact layouts of the public datasets, and of users' own."""

import mne
import numpy as np
from scipy.io import savemat

from phasemi.datasets import bci2a, cho2017
from phasemi.datasets.simulated import simulate


def write_bci2a(cache, subject=1, runs=2, trials=8, calibration=(3, 1)):
    """Sessions T and E. Trial n of a run has class n % 4 + 1, and the second is flagged."""
    folder = cache / bci2a.FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(subject)
    for session, empty in zip("TE", calibration, strict=True):
        cells = np.empty((1, empty + runs), object)
        for run in range(empty + runs):
            count = trials * (run >= empty)
            cells[0, run] = {
                "X": rng.normal(0, 10, (2000 * count + 750, 25)),
                "trial": (251 + 2000 * np.arange(count, dtype=np.int32))[:, None],
                "y": (np.arange(count, dtype=np.uint8) % 4 + 1)[:, None],
                "fs": 250,
                "classes": np.array([["left hand", "right hand", "feet", "tongue"]], object),
                "artifacts": (np.arange(count) == 1).astype(np.uint8)[:, None],
                "gender": "female",
                "age": 22,
            }
        savemat(folder / f"A{subject:02d}{session}.mat", {"data": cells})
    return [str(folder / f"A{subject:02d}{session}.mat") for session in "TE"]


def write_cho(cache, subject=1, imagined=6, executed=3, rest_seconds=20, **fields):
    """Each trial has its own large offset, as trials recorded apart do."""
    rng = np.random.default_rng(subject)

    def joined(trials):
        offsets = np.repeat(rng.normal(0, 5000, (68, trials)), 3584, axis=1)
        return (offsets + 20 * rng.standard_normal(offsets.shape, np.float32)).astype(np.float32)

    def cells(left, right):
        pair = np.empty((1, 2), object)
        pair[0, 0], pair[0, 1] = np.array(left, float), np.array(right, float)
        return pair

    eeg = {
        "srate": 512,
        "frame": [-2000, 5000],
        "rest": rng.normal(0, 20, (68, 512 * rest_seconds)),
    }
    for kind, trials in (("imagery", imagined), ("movement", executed)):
        eeg |= {f"{kind}_left": joined(trials), f"{kind}_right": joined(trials)}
        eeg[f"n_{kind}_trials"] = trials
        eeg[f"{kind}_event"] = (np.arange(trials * 3584) % 3584 == 1023).astype(np.uint8)
    eeg["bad_trial_indices"] = {
        "bad_trial_idx_voltage": cells([], [2]),
        "bad_trial_idx_mi": cells([1, 4], []),
    }
    path = cache / cho2017.FOLDER / f"s{subject:02d}.mat"
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, {"eeg": eeg | fields})
    return str(path)


CODES = {"left_hand": "769", "right_hand": "770", "hands": "771", "feet": "772"}
EVENTS = {"769": "left_hand", "770": "right_hand"}


def simulated_run(subject=1, run=1, channels=None, per_run=6):
    """One imagery run of the simulated cohort as Raw, with numeric event codes."""
    recording = simulate(subject=subject, per_run=per_run)
    span, segment = recording.spans()[run]
    info = mne.create_info(recording.names, recording.sfreq, "eeg")
    data = recording.data[:, span]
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
