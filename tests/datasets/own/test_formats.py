"""Text and arrays in their recorders' layouts; and what is refused, in which words."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from layouts import save
from own import (
    CUES,
    NAMES,
    RATE,
    RUN,
    VOLTS,
    assert_trials,
    marker_channel,
    noted,
    problems,
    read,
    refusal,
    write_edf,
    write_text,
)
from phasemi.datasets.own.formats import sample_table

SAMPLES, MICROVOLTS, MARKER = VOLTS.shape[1], list(1e6 * VOLTS), marker_channel()
SECONDS, COUNTER = np.arange(SAMPLES) / RATE, np.arange(SAMPLES) % 256
#: Packets of eight samples, stamped as they arrive.
ARRIVALS = (
    1.7e9
    + np.arange(SAMPLES) // 8 * 8 / RATE
    + np.repeat(np.random.default_rng(0).exponential(0.01, SAMPLES // 8), 8)
)
MOTION = list(np.random.default_rng(1).normal(0, 1, (3, SAMPLES)))
ZEROS = np.zeros(SAMPLES)
WORDS = np.where(MARKER, MARKER.astype(str), "")

#: The lines above the samples, the columns, the delimiter, and the settings that it needs.
LAYOUTS = {
    "plain": ([",".join(["time", *NAMES, "label"])], [SECONDS, *MICROVOLTS, WORDS], ",", {}),
    "milliseconds": (
        [" ".join(["Time(ms)", *NAMES, "Trigger"])],
        [1e3 * SECONDS, *VOLTS, MARKER],
        " ",
        {},
    ),
    "muse": (
        [",".join(["timestamps", *NAMES, "Right AUX", "Marker0"])],
        [ARRIVALS, *MICROVOLTS, MOTION[0], MARKER],
        ",",
        {},
    ),
    "openbci": (
        [
            "%OpenBCI Raw EXG Data",
            "%Number of channels = 8",
            "%Sample Rate = 128 Hz",
            ", ".join(
                [
                    "Sample Index",
                    *(f"EXG Channel {n}" for n in range(8)),
                    *(f"Accel Channel {n}" for n in range(3)),
                    "Not Used",
                    "Other",
                    "Timestamp",
                    "Marker Channel",
                ]
            ),
        ],
        [COUNTER, *MICROVOLTS, *MOTION, ZEROS, ZEROS, ARRIVALS, MARKER],
        ", ",
        {"channels": NAMES},
    ),
    "brainflow": (
        [],
        [COUNTER, *MICROVOLTS, *MOTION, *[ZEROS] * 10, ARRIVALS, MARKER],
        "\t",
        {"channels": NAMES},
    ),
    "no header": (
        [],
        [COUNTER, *MICROVOLTS, MARKER],
        ",",
        {"channels": [*NAMES], "sfreq": RATE, "stim_channel": "Channel 10"},
    ),
    "emotiv": (
        [
            "title:a, start timestamp:1.7e9, sampling:eeg_128;mot_32, samples:1",
            ",".join(
                [
                    "Timestamp",
                    "EEG.Counter",
                    *(f"EEG.{name}" for name in NAMES),
                    "MarkerIndex",
                    "MarkerValueInt",
                    "CQ.C3",
                    "POW.C3.Alpha",
                ]
            ),
        ],
        [
            1.7e9 + SECONDS,
            COUNTER,
            *(4200 + x for x in MICROVOLTS),
            np.where(MARKER, "769", ""),
            WORDS,
            *MOTION[:2],
        ],
        ",",
        {},
    ),
    "openvibe": (
        [",".join(["Time:128Hz", "Epoch", *NAMES, "Event Id", "Event Date", "Event Duration"])],
        [
            SECONDS,
            SECONDS // 1,
            *MICROVOLTS,
            np.where(MARKER, np.char.add("786:", WORDS), ""),
            WORDS,
            WORDS,
        ],
        ",",
        {},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_text_as_recorders_write_it(tmp_path, name):
    *layout, settings = LAYOUTS[name]
    recording = read(tmp_path, write_text(tmp_path / "a.csv", *layout), **settings)
    assert_trials(recording)
    assert len(recording.segments) == 1


def test_decimal_commas_and_a_unicorns_own_sites(tmp_path):
    header = [*(f"EEG {n}" for n in range(1, 9)), "Counter", "Validation Indicator", "Trigger"]
    file = tmp_path / "a.csv"
    write_text(file, [";".join(header)], [*MICROVOLTS, COUNTER, ZEROS + 1, MARKER], ";")
    file.write_text(file.read_text().replace(".", ","), "utf-16")
    sites = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
    assert_trials(read(tmp_path, "a.csv", sfreq=RATE), names=sites)
    assert read(tmp_path, "a.csv", task_seconds=1).sfreq == 250


def test_samples_that_never_arrived_are_a_break(tmp_path):
    lost = CUES[2][0] + RATE + np.arange(40)
    name = write_text(tmp_path / "a.csv", *LAYOUTS["muse"][:3], np.delete(np.arange(SAMPLES), lost))
    recording = read(tmp_path, name)
    assert_trials(recording, CUES[:2] + CUES[3:])
    assert recording.lost == {"touched by a break": 1}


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
    assert_trials(read(tmp_path, "a.mat"))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_whole_edf_is_not_called_truncated(tmp_path, encoding):
    notes = [(at / RATE, code) for at, code in CUES]
    notes += [(1, "Yeux fermés"), (SAMPLES / RATE + 0.2, "769")]
    recording = read(tmp_path, write_edf(tmp_path / "a.edf", notes=notes, encoding=encoding))
    assert_trials(recording)
    assert recording.ignored == {"Yeux fermés": 1}
    assert recording.lost == {"outside the recorded signal": 1}


def test_brainvision_files_that_were_renamed_or_are_missing(tmp_path):
    save(RUN, tmp_path / "old.vhdr")
    for file in tmp_path.glob("old.*"):
        file.rename(file.with_stem("new"))
    recording = read(tmp_path, "new.vhdr")
    assert_trials(recording)
    assert noted(recording, "header names other files")
    for suffix in ("vmrk", "eeg"):
        (tmp_path / f"new.{suffix}").unlink()
        message = refusal(tmp_path, "1\tnew.vhdr")
        assert f"old.{suffix} is missing" in message and "truncated" not in message


def test_all_broken_files_are_named_at_once(tmp_path):
    (tmp_path / "b.edf").write_text("not a recording\n" * 100)
    (tmp_path / "c.mff").mkdir()
    (tmp_path / "c.mff/info.xml").write_text("<a/>")
    write_text(tmp_path / "d.txt", *LAYOUTS["no header"][:3])
    rows = [f"1\t{write_edf(tmp_path / 'a.edf')}", "1\tb.edf", "2\tc.mff", "3\td.txt", "4\te.edf"]
    first, *lines = refusal(tmp_path, *rows).splitlines()
    wanted = ["does not start as an EDF", "c.mff", "Set `sfreq`", "e.edf does not exist"]
    assert first.startswith("4 problems") and "truncated" not in str(lines)
    assert all(part in line for part, line in zip(wanted, lines, strict=True))


def test_a_format_whose_library_is_missing_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr("mne.io.read_raw", lambda path: __import__("a_reader"))
    (tmp_path / "a.cdt").write_text("x")
    assert "phasemi[formats]" in refusal(tmp_path, "1\ta.cdt")


@pytest.mark.parametrize("clock", ["timestamps", "Counter"])
def test_a_tables_onsets_allow_for_lost_packets(tmp_path, clock):
    lost = [
        at + 3 * RATE + 64 + np.arange(8 if clock == "timestamps" else 20) for at, _ in CUES[:9]
    ]
    columns = [SECONDS if clock == "timestamps" else np.arange(SAMPLES), *MICROVOLTS]
    kept = np.delete(np.arange(SAMPLES), np.concatenate(lost))
    write_text(tmp_path / "a.csv", [",".join([clock, *NAMES])], columns, ",", kept)
    rows = [f"{at / RATE},{code}" for at, code in CUES]
    (tmp_path / "e.csv").write_text("\n".join(["onset,code", *rows]))
    assert_trials(read(tmp_path, "1\ta.csv\te.csv", sfreq=RATE))


def test_trials_that_lie_one_below_the_other_are_epochs(tmp_path):
    events = np.array([(at, 0, int(code)) for at, code in CUES])
    epochs = mne.Epochs(RUN, events, tmin=-1, tmax=3, baseline=None, verbose="error")
    epochs.to_data_frame(verbose="error").to_csv(tmp_path / "a.csv", index=False)
    assert_trials(read(tmp_path, "a.csv"))


def test_an_arrays_own_start_and_remarks_that_are_no_rate(tmp_path):
    epochs = np.stack([VOLTS[:, at - RATE : at + 3 * RATE] for at, _ in CUES])
    np.savez(tmp_path / "a.npz", X=epochs, y=[code for _, code in CUES], fs=RATE, tmin=-1)
    assert_trials(read(tmp_path, "a.npz", channels=NAMES))
    above = ["# Start time:14:32:05", ",".join(map(str, range(9)))]
    name = write_text(tmp_path / "a.csv", above, [*MICROVOLTS, MARKER], ",")
    recording = read(tmp_path, name, sfreq=RATE, channels=[*NAMES, "Marker"])
    assert_trials(recording)
    assert recording.data.shape == VOLTS.shape


def test_a_row_of_units_and_typographic_minus_signs(tmp_path):
    above = [",".join(["time", *NAMES, "Marker"]), ",".join(["s", *["uV"] * 8, ""])]
    file = tmp_path / write_text(tmp_path / "a.csv", above, [SECONDS, *MICROVOLTS, MARKER], ",")
    file.write_text(file.read_text().replace(",-", ",−"), "utf-8")
    assert_trials(read(tmp_path, "a.csv"))


def test_event_rows_are_no_missing_samples(tmp_path):
    lines, events = [",".join(["TimeStamp", *NAMES, "Elements"])], dict(CUES)
    events |= dict.fromkeys(range(301, SAMPLES, 700), "/muse/elements/blink")
    for at, row in enumerate(np.transpose(MICROVOLTS)):
        stamp = f"2024-01-31 {(23 + (at >= 60 * RATE)) % 24:02}:{(59 + at // RATE // 60) % 60:02}"
        stamp += f":{at / RATE % 60:06.3f}"  # it passes midnight
        if at in events:
            lines.append(stamp + "," * 9 + events[at])
        lines.append(",".join([stamp, *map(str, row)]))
    (tmp_path / "a.csv").write_text("\n".join(lines))
    recording = read(tmp_path, "a.csv")
    assert_trials(recording)
    assert len(recording.segments) == 1 and noted(recording, "states no rate", "100% of its time")


def test_of_two_marker_columns_the_one_with_every_class_is_taken(tmp_path):
    header = ",".join([*NAMES, "MarkerType", "MarkerValueInt"])
    write_text(tmp_path / "a.csv", [header], [*MICROVOLTS, np.where(MARKER, "769", ""), WORDS], ",")
    assert_trials(read(tmp_path, "a.csv", sfreq=RATE))
    assert not problems(tmp_path, "a.csv", sfreq=RATE)


def test_names_that_are_listed_in_a_field_above_the_samples(tmp_path):
    above = [f"title:a, sampling:{RATE}, labels:COUNTER {' '.join(NAMES)} MARKER, chan:10"]
    write_text(tmp_path / "a.csv", above, [COUNTER, *MICROVOLTS, MARKER], ", ")
    assert_trials(read(tmp_path, "a.csv"))


@pytest.mark.parametrize("first_row", [12, 200])
def test_an_unnamed_column_with_the_codes_is_asked_about(tmp_path, first_row):
    file = tmp_path / write_text(tmp_path / "a.csv", [",".join(NAMES)], [*MICROVOLTS, MARKER], ",")
    file.write_text(file.read_text().replace(",0\n", "\n", first_row))
    assert "in Channel 9. Name one as `stim_channel`" in refusal(tmp_path, "1\ta.csv", sfreq=RATE)
    assert_trials(read(tmp_path, "a.csv", sfreq=RATE, stim_channel="Channel 9"))


@pytest.mark.parametrize("has_names", [True, False])
def test_a_row_for_each_channel(tmp_path, has_names):
    table = pd.DataFrame([*MICROVOLTS, MARKER], index=[*NAMES, "Marker"])
    table.to_csv(tmp_path / "a.csv", header=False, index=has_names)
    assert_trials(
        read(tmp_path, "a.csv", sfreq=RATE, channels=[*NAMES, "Marker"] * (not has_names))
    )


def test_a_file_is_read_alike_in_blocks_of_any_size(tmp_path, monkeypatch):
    monkeypatch.setattr(sample_table, "_BLOCK", 20_000)
    for name in ("plain", "openvibe"):
        assert_trials(read(tmp_path, write_text(tmp_path / f"{name}.csv", *LAYOUTS[name][:3])))


def test_rows_of_nan_are_missing_samples_and_move_no_cue(tmp_path):
    signals = np.array(MICROVOLTS)
    signals[:, CUES[2][0] + 5 : CUES[2][0] + 50] = np.nan
    write_text(tmp_path / "a.csv", [",".join(NAMES)], signals, ",")
    (tmp_path / "e.csv").write_text("\n".join(["sample code", *(f"{at} {c}" for at, c in CUES)]))
    assert_trials(read(tmp_path, "1\ta.csv\te.csv", sfreq=RATE), CUES[:2] + CUES[3:])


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
    assert noted(read(tmp_path, "a.mat", channels=NAMES), "`cue_delay`")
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


def test_a_label_column_that_is_blank_between_trials_may_hold_0(tmp_path):
    labels = np.full(SAMPLES, "", "U1")
    for at, code in CUES:
        labels[at : at + 5 * RATE] = int(code) - 769
    write_text(tmp_path / "a.csv", [",".join([*NAMES, "label"])], [*MICROVOLTS, labels], ",")
    assert_trials(read(tmp_path, "a.csv", sfreq=RATE, events={"0": "left_hand", "1": "right_hand"}))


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
