"""MAT and NPZ files, with continuous signals or with epochs."""

import numpy as np
import pytest
from scipy.io import savemat

from own import (
    CUES,
    NAMES,
    RATE,
    VOLTS,
    assert_trials,
    marker_channel,
    read,
    refusal,
    write_text,
)

SAMPLES, MICROVOLTS, MARKER = VOLTS.shape[1], list(1e6 * VOLTS), marker_channel()


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (2, 1, 0), (0, 2, 1)])
@pytest.mark.parametrize("trials", [12, 8])  # the second is as many as the channels
def test_arrays_of_epochs_on_any_axes(tmp_path, axes, trials):
    cues = CUES[:trials]
    epochs = np.stack([1e6 * VOLTS[:, at - 64 : at + 3 * RATE] for at, _ in cues]).transpose(axes)
    labels = [int(code) for _, code in cues]
    savemat(tmp_path / "a.mat", {"s": {"eeg": epochs, "cls": labels}})
    np.savez(tmp_path / "a.npz", **{"s.eeg": epochs, "s.cls": labels})
    variables = {"signals": "s.eeg", "labels": "s.cls"}
    for name in ("a.mat", "a.npz"):
        recording = read(
            tmp_path, name, sfreq=RATE, channels=NAMES, variables=variables, start=-0.5
        )
        assert_trials(recording, cues)


@pytest.mark.parametrize(
    "events",
    [
        {"stims": [(at / RATE + 0.001, int(code), 0) for at, code in CUES]},
        {"events": [(at + 1, 5, int(code)) for at, code in CUES]},
        {"onsets": [at / RATE + 0.001 for at, _ in CUES], "y": [int(code) for _, code in CUES]},
        {"trial": [at + 1 for at, _ in CUES], "y": [int(code) for _, code in CUES]},
        {"marker": MARKER},
    ],
)
def test_continuous_arrays(tmp_path, events):
    fields = {
        "samples": 1e6 * VOLTS.T,
        "samplingFreq": RATE,
        "channelNames": np.array(NAMES, object),
    }
    savemat(tmp_path / "a.mat", fields | events)
    assert_trials(read(tmp_path, "a.mat", cue_delay=0 if "trial" in events else None))


def test_an_arrays_own_start_and_remarks_that_are_no_rate(tmp_path):
    epochs = np.stack([VOLTS[:, at - RATE : at + 3 * RATE] for at, _ in CUES])
    np.savez(tmp_path / "a.npz", X=epochs, y=[code for _, code in CUES], fs=RATE, tmin=-1)
    assert_trials(read(tmp_path, "a.npz", channels=NAMES))
    above = ["# Start time:14:32:05", ",".join(map(str, range(9)))]
    name = write_text(tmp_path / "a.csv", above, [*MICROVOLTS, MARKER], ",")
    recording = read(tmp_path, name, sfreq=RATE, channels=[*NAMES, "Marker"])
    assert_trials(recording)
    assert recording.data.shape == VOLTS.shape


@pytest.mark.parametrize("as_cells", [True, False])
def test_a_mat_file_with_a_struct_for_each_run(tmp_path, as_cells):
    cut = CUES[6][0] - 2 * RATE
    runs = []
    for first, last in ((0, 200), (0, cut), (cut, SAMPLES)):  # the first is for calibration
        cues = [(at - first - 2 * RATE + 1, int(code)) for at, code in CUES if first <= at < last]
        trial, y = np.reshape(cues, (-1, 2)).T
        runs.append({"X": 1e6 * VOLTS[:, first:last].T, "trial": trial, "y": y, "fs": RATE})
    structs = np.array([tuple(run.values()) for run in runs], [(key, object) for key in runs[0]])
    savemat(tmp_path / "a.mat", {"data": np.array(runs, object) if as_cells else structs})
    assert "Set `cue_delay`" in refusal(tmp_path, "1\ta.mat", channels=NAMES)
    recording = read(tmp_path, "a.mat", channels=NAMES, cue_delay=2)
    assert_trials(recording)
    assert len(recording.segments) == 3


def test_of_two_structs_the_fields_beside_the_named_signals_are_taken(tmp_path):
    def struct(shift, rate):
        onsets, codes = [at + 1 + shift for at, _ in CUES], [int(code) for _, code in CUES]
        return {"X": 1e6 * np.roll(VOLTS, shift, 1), "pos": onsets, "y": codes, "fs": rate}

    savemat(tmp_path / "a.mat", {"calibration": struct(99, 500), "online": struct(0, RATE)})
    assert "may each be the signals" in refusal(tmp_path, "1\ta.mat")
    assert_trials(read(tmp_path, "a.mat", channels=NAMES, variables={"signals": "online.X"}))


def test_one_short_epoch_costs_only_itself(tmp_path):
    epochs = [
        VOLTS[:, at : at + (3 * RATE + n if n != 4 else RATE)] for n, (at, _) in enumerate(CUES)
    ]
    cells = np.empty(12, object)
    cells[:] = epochs
    labels = [int(code) for _, code in CUES]
    savemat(tmp_path / "a.mat", {"eeg": cells, "y": labels, "fs": RATE})
    numbers = np.repeat([np.arange(12), labels], [own.shape[1] for own in epochs], axis=1)
    header = ",".join([*NAMES, "trial", "label"])
    write_text(tmp_path / "a.csv", [header], [*np.hstack(epochs), *numbers], ",")
    for name in ("a.mat", "a.csv"):
        recording = read(tmp_path, name, sfreq=RATE, channels=NAMES)
        assert_trials(recording, CUES[:4] + CUES[5:])
        assert recording.task_seconds == 3


def test_a_table_that_is_not_one_label_for_each_epoch_is_asked_about(tmp_path):
    epochs = np.stack([VOLTS[:3, at : at + 3 * RATE].T for at, _ in CUES])
    one_hot = np.array([[0, code == "769", code == "770"] for _, code in CUES], "u1").T
    marker = [[1, 1, 1], [384, 12, 2], [700, 4, 2]]
    savemat(tmp_path / "a.mat", {"P": {"data": epochs, "attribute": one_hot, "marker": marker}})
    assert "`variables: {labels: NAME}`" in refusal(tmp_path, "1\ta.mat", sfreq=RATE)
    settings = {"variables": {"labels": "P.attribute"}, "channels": NAMES[:3], "sfreq": RATE}
    classes = {"1": "left_hand", "2": "right_hand"}
    assert_trials(read(tmp_path, "a.mat", events=classes, **settings), names=NAMES[:3])
