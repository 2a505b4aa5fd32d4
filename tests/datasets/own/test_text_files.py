"""Text files in their recorders' layouts."""

import mne
import numpy as np
import pandas as pd
import pytest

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
    assert_trials(read(tmp_path, "a.csv", sfreq=RATE, channels=NAMES))
    assert read(tmp_path, "a.csv", task_seconds=1).sfreq == 250


def test_samples_that_never_arrived_are_a_break(tmp_path):
    lost = CUES[2][0] + RATE + np.arange(40)
    name = write_text(tmp_path / "a.csv", *LAYOUTS["muse"][:3], np.delete(np.arange(SAMPLES), lost))
    recording = read(tmp_path, name)
    assert_trials(recording, CUES[:2] + CUES[3:])
    assert recording.lost == {"touched by a break": 1}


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


def test_time_stamps_that_the_user_overrules_move_no_cue(tmp_path):
    above = [f"# Sample Rate = {RATE}", ",".join(["time", *NAMES, "Marker"])]
    write_text(tmp_path / "a.csv", above, [SECONDS / 2, *MICROVOLTS, MARKER], ",")
    assert "Set `sfreq` to 256, or to the 128" in refusal(tmp_path, "1\ta.csv")
    assert_trials(read(tmp_path, "a.csv", sfreq=RATE))
    rows = [f"{at / RATE},{code}" for at, code in CUES]
    (tmp_path / "e.csv").write_text("\n".join(["onset,code", *rows]))
    assert_trials(read(tmp_path, "1\ta.csv\te.csv", sfreq=RATE))


def test_trials_that_lie_one_below_the_other_are_epochs(tmp_path):
    events = np.array([(at, 0, int(code)) for at, code in CUES])
    epochs = mne.Epochs(RUN, events, tmin=-1, tmax=3, baseline=None, verbose="error")
    epochs.to_data_frame(verbose="error").to_csv(tmp_path / "a.csv", index=False)
    assert_trials(read(tmp_path, "a.csv"))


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


def test_a_label_column_that_is_blank_between_trials_may_hold_0(tmp_path):
    labels = np.full(SAMPLES, "", "U1")
    for at, code in CUES:
        labels[at : at + 5 * RATE] = int(code) - 769
    write_text(tmp_path / "a.csv", [",".join([*NAMES, "label"])], [*MICROVOLTS, labels], ",")
    assert_trials(read(tmp_path, "a.csv", sfreq=RATE, events={"0": "left_hand", "1": "right_hand"}))
