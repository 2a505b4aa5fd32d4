"""FieldTrip's structs, and MAT files that do not show which variable is the signal."""

import mne
import numpy as np
import pytest
from scipy.io import savemat

from own import CUES, NAMES, RATE, VOLTS, assert_trials, marker_channel, read, refusal
from phasemi.datasets.own.formats import arrays
from phasemi.datasets.own.options import Options

CODES = np.array([float(code) for _, code in CUES])


def cell(values):
    found = np.empty(len(values), object)
    for number, value in enumerate(values):
        found[number] = value
    return found


def struct(before=(RATE,) * 12, after=(3 * RATE,) * 12, **fields):
    spans = [np.arange(-early, late) for early, late in zip(before, after, strict=True)]
    return {
        "hdr": {"Fs": 2048.0, "label": cell([*NAMES, "Status"])},
        "label": cell(NAMES)[:, None],
        "fsample": float(RATE),
        "trial": cell([1e6 * VOLTS[:, at + n] for (at, _), n in zip(CUES, spans, strict=True)]),
        "time": cell([own / RATE for own in spans]),
        "trialinfo": CODES[:, None],
        "sampleinfo": [
            [at + n[0] + 1, at + n[-1] + 1] for (at, _), n in zip(CUES, spans, strict=True)
        ],
        "cfg": {"trl": np.ones((12, 4)), "previous": {"leadfield": np.ones((300, 30))}},
    } | fields


@pytest.mark.parametrize(
    "fields",
    [
        struct(),
        struct(before=RATE - 7 * np.arange(12), after=3 * RATE + np.arange(12)),
        struct(trialinfo=cell([code for _, code in CUES]), label=np.array(NAMES)),
        struct(trial=np.stack(struct()["trial"]), time=struct()["time"][0]),  # with keeptrials
        {name: own for name, own in struct().items() if name != "fsample"},
    ],
)
def test_epochs_with_their_names_times_and_trialinfo(tmp_path, fields):
    savemat(tmp_path / "a.mat", {"clean": fields})
    assert_trials(read(tmp_path, "a.mat"))


def test_they_are_those_that_mne_reads(tmp_path):
    savemat(path := tmp_path / "a.mat", {"data": struct()})
    with pytest.warns(RuntimeWarning), mne.use_log_level("warning"):
        theirs = mne.read_epochs_fieldtrip(path, None)
    ours = arrays.read(path, Options(), needs_labels=True)
    np.testing.assert_array_equal(ours.data, theirs.get_data())
    assert (ours.names, -ours.zero / RATE) == (theirs.ch_names, theirs.tmin)
    assert [int(mark.code) for mark in ours.events[0].marks] == theirs.events[:, 2].tolist()
    assert "start" not in ours.guessed  # or the config would overrule a later file's times


def test_a_table_of_trialinfo_and_times_without_a_cue_are_asked_about(tmp_path):
    table = np.column_stack([np.arange(12), CODES, CODES[::-1]])
    times = cell([own + 4 * number for number, own in enumerate(struct()["time"])])
    savemat(tmp_path / "a.mat", {"data": struct(trialinfo=table, time=times)})
    assert "data.trialinfo_2, data.trialinfo_3 may each be" in refusal(tmp_path, "1\ta.mat")
    variables = {"labels": "data.trialinfo_2"}
    assert "Set `start`" in refusal(tmp_path, "1\ta.mat", variables=variables)
    assert_trials(read(tmp_path, "a.mat", variables=variables, start=-1))


def test_a_continuous_struct(tmp_path):
    fields = {
        "label": cell([*NAMES, "TRIGGER"]),
        "trial": cell([np.vstack([1e6 * VOLTS, marker_channel()])]),
        "time": cell([100 + np.arange(VOLTS.shape[1]) / RATE]),
    }
    savemat(tmp_path / "a.mat", {"data": fields})
    assert_trials(read(tmp_path, "a.mat"))
    rows = [f"{100 + at / RATE}\t{code}" for at, code in CUES]
    (tmp_path / "cues.tsv").write_text("\n".join(["onset\tvalue", *rows]))
    assert_trials(read(tmp_path, "1\ta.mat\tcues.tsv"))


def test_the_largest_variable_is_not_taken_for_the_signal(tmp_path):
    epochs = np.stack([VOLTS[:, at : at + 3 * RATE] for at, _ in CUES])
    known = {"y": CODES, "fs": RATE, "ch_names": NAMES}
    np.savez(tmp_path / "a.npz", mi=epochs, video=np.zeros((12, 300, 300), "u1"), **known)
    assert "mi (12, 8, 384), video (12, 300, 300), y (12,)" in refusal(tmp_path, "1\ta.npz")
    assert_trials(read(tmp_path, "a.npz", variables={"signals": "mi"}))
    np.savez(tmp_path / "b.npz", eeg=epochs, data=np.zeros((12, 300, 300), "u1"), **known)
    assert "eeg, data may each be the signals" in refusal(tmp_path, "1\tb.npz")
    ragged = cell([cell(list(epochs[:5])), cell(list(epochs[5:]))])
    savemat(tmp_path / "a.mat", {"blocks": ragged, "weights": np.eye(8), **known})
    assert "It holds blocks (2,), weights (8, 8)" in refusal(tmp_path, "1\ta.mat")
    savemat(tmp_path / "b.mat", {"X": epochs, "weights": np.eye(8), **known})
    assert_trials(read(tmp_path, "b.mat"))
    np.savez(tmp_path / "b.npz", X=VOLTS, side=marker_channel(), fs=RATE)
    assert f"side ({VOLTS.shape[1]},)" in refusal(tmp_path, "1\tb.npz")
