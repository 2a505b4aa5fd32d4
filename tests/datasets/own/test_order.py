"""Which sessions, runs and blocks the folds are told of, in planning and in the trials alike."""

import mne
import numpy as np
import pytest
from scipy.io import savemat

from layouts import save, simulated_run, write_sheet
from own import CUES, NAMES, RATE, VOLTS
from phasemi.config.schema import RecordingsSettings
from phasemi.datasets.own.source import OwnSource
from phasemi.evaluation.splits import Recorded
from phasemi.preprocessing.epoching import cut_trials


def recorded(folder, *rows, **settings):
    settings = RecordingsSettings(**write_sheet(folder, *rows, **settings))
    source = OwnSource("lab", settings, folder / "memo")
    description = source.describe("1")
    index = cut_trials(source.request("1", [], False, False).reader.read([]), (0, 2)).index
    cut, planned = Recorded.of(index), Recorded.planned(description.order, list(description.counts))
    assert all(np.array_equal(cut.parts[level], planned.parts[level]) for level in cut.parts)
    return cut, description, index


def write_epochs(path, cues):
    epochs = [VOLTS[:, at : at + 3 * RATE] for at, _ in cues]
    np.savez(path, X=epochs, y=[code for _, code in cues], fs=RATE, ch_names=NAMES)
    return f"1\t{path.name}"


@pytest.mark.parametrize("files", [1, 2])
def test_trials_that_are_only_stored_by_class_are_split_by_trial(tmp_path, files):
    by_class = sorted(CUES, key=lambda cue: cue[1])
    parts = [by_class] if files == 1 else [by_class[:6], by_class[6:]]
    rows = [write_epochs(tmp_path / f"{n}.npz", own) for n, own in enumerate(parts)]
    assert recorded(tmp_path, *rows)[0].why_no_score()
    mixed, description, _ = recorded(tmp_path, *rows, recorded_mixed=True)
    assert mixed.level == "trial" and description.runs == 1


def test_recorded_mixed_does_not_join_runs_that_hold_both_classes(tmp_path):
    by_class = sorted(CUES, key=lambda cue: cue[1])
    parts = [by_class[:4] + by_class[10:], by_class[4:10]]
    rows = [write_epochs(tmp_path / f"{n}.npz", own) for n, own in enumerate(parts)]
    assert recorded(tmp_path, *rows, recorded_mixed=True)[0].level == "run"


def test_sessions_come_in_the_listed_order(tmp_path):
    rows = [
        f"1\t{save(simulated_run(run=run, channels=NAMES), tmp_path / f'{name}_raw.fif')}\t{name}"
        for run, name in enumerate(("post", "pre"), 1)
    ]
    header = "subject\tpath\tsession"
    assert not recorded(tmp_path, *rows, header=header)[1].sessions_are_ordered
    own, description, index = recorded(tmp_path, *rows, header=header, sessions=["pre", "post"])
    ((train, test),) = own.later_session_folds()
    assert description.sessions_are_ordered
    assert (set(index["session"][train]), set(index["session"][test])) == ({"pre"}, {"post"})


@pytest.mark.parametrize("name", ["a_raw.fif", "continuous.mat", "epochs.mat"])
def test_runs_that_one_file_joins_are_held_out_where_they_differ(tmp_path, name):
    signals = np.random.default_rng(0).normal(0, 1e-5, (2, 8, 12 * 6 * RATE))
    codes = np.array([769, 770])[[[0, 1, 0, 0] * 3, [1, 1, 0, 1] * 3]]
    raws, structs = [], np.empty(2, object)
    for run, (x, y) in enumerate(zip(signals, codes, strict=True)):
        raws.append(mne.io.RawArray(x, mne.create_info(NAMES, RATE, "eeg"), verbose="error"))
        raws[-1].annotations.append(6 * np.arange(12), 0, y.astype(str))
        structs[run] = {"X": x, "pos": 1 + 6 * RATE * np.arange(12), "y": y, "fs": RATE}
        if name == "epochs.mat":
            structs[run] = {"X": x.reshape(8, 12, -1), "y": y, "fs": RATE}
    save(mne.concatenate_raws(raws, verbose="error"), tmp_path / "a_raw.fif")
    savemat(tmp_path / name.replace("fif", "mat"), {"data": structs})
    own, description, _ = recorded(tmp_path, f"1\t{name}", channels=NAMES)
    assert (own.level, description.runs) == ("run", 2)
    assert own.parts["run"].tolist() == [0] * 12 + [1] * 12
