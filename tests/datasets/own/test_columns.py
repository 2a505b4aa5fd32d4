"""Columns that are picked by their positions, and units that must be asked for."""

import numpy as np
import pytest

from own import (
    CUES,
    NAMES,
    RATE,
    VOLTS,
    assert_trials,
    marker_channel,
    read,
    refusal,
    write_fif,
    write_text,
    write_xdf,
)
from phasemi.config.loading import load_config
from phasemi.errors import PhasemiError

SAMPLES = VOLTS.shape[1]
SECONDS = np.arange(SAMPLES) / RATE
MOTION = np.random.default_rng(0).normal(0, 30, (3, SAMPLES))  # which has the size of EEG in µV
PICKED = {"eeg_columns": "2-9", "marker_column": 13, "time_column": 14, "channels": NAMES}


def write_table(path, per_volt=1e9):
    words = np.full(SAMPLES, "ok")
    columns = [words, *(VOLTS * per_volt), *MOTION, marker_channel(), 1.7e12 + 1e3 * SECONDS]
    return write_text(path, [], columns, "\t")


def settings(**given):
    return load_config({"recordings": {"a": {"sheet": "", **given}}}).recordings["a"]


def test_a_table_without_names_is_read_by_its_positions(tmp_path):
    name = write_table(tmp_path / "a.txt")
    assert "`time_column`" in refusal(tmp_path, f"1\t{name}")
    assert_trials(read(tmp_path, name, unit="nV", **PICKED))
    for wrong, said in [
        ({}, "could be EEG in nV. Set `unit`"),
        ({"eeg_columns": [], "channels": []}, "8 of its channels fit EEG in nV, and 3 in uV"),
        ({"time_column": 10}, "column 10 does not rise like a clock"),
        ({"marker_column": 15}, "it has 14 columns, but `marker_column` names 15"),
        ({"eeg_columns": "2-8"}, "`channels` has 8 names"),
    ]:
        assert said in refusal(tmp_path, f"1\t{name}", **PICKED | wrong)


def test_names_follow_the_order_of_the_positions_and_a_factor_gives_volts(tmp_path):
    columns = [marker_channel(), *MOTION, *VOLTS / 2.235e-8]
    np.save(tmp_path / "a.npy", columns)
    picked = {"eeg_columns": ["9-12", "5-8"], "channels": NAMES[4:] + NAMES[:4], "marker_column": 1}
    assert_trials(read(tmp_path, "a.npy", sfreq=RATE, unit="2.235e-8", **picked))


def test_positions_pick_among_a_tables_names_but_leave_other_named_files_whole(tmp_path):
    write_text(tmp_path / "a.csv", [",".join([*NAMES, "x"])], [*VOLTS, marker_channel()], ",")
    picked = {"eeg_columns": "1-6", "marker_column": 9, "sfreq": RATE}
    assert_trials(read(tmp_path, "a.csv", **picked), names=NAMES[:6])
    assert_trials(read(tmp_path, write_fif(tmp_path / "a_raw.fif"), **picked))


def test_a_streams_motion_sensors_are_not_taken_for_the_named_eeg(tmp_path):
    def write(motion):
        rows = np.vstack([1e6 * VOLTS, motion]).T
        eeg = ("amp", "EEG", RATE, [f"ch{n}" for n in range(11)], SECONDS, rows)
        cues = ("cues", "Markers", 0, ["a"], [at / RATE for at, _ in CUES], [[c] for _, c in CUES])
        return write_xdf(tmp_path / "a.xdf", [eeg, cues])

    assert_trials(read(tmp_path, write(MOTION / 60), channels=NAMES))
    assert "`eeg_columns: 1-8`" in refusal(tmp_path, f"1\t{write(MOTION)}", channels=NAMES)
    assert_trials(read(tmp_path, "a.xdf", channels=NAMES, eeg_columns="1-8"))


@pytest.mark.parametrize(
    ("size", "fits"), [(400, "uV or nV"), (0.12, "uV or mV"), (1e-8, "no usual unit")]
)
def test_a_size_that_fits_two_units_or_none_is_asked_about(tmp_path, size, fits):
    noise = np.random.default_rng(0).normal(0, size * np.sqrt(RATE / 2 / 26), VOLTS.shape)
    name = write_fif(tmp_path / "a_raw.fif", data=noise)
    assert f"could be EEG in {fits}. Set `unit`" in refusal(tmp_path, f"1\t{name}")


def test_how_positions_and_units_may_be_written():
    for given in ("1-3, 7", ["1 - 3", 7], (1, 2, 3, 7), ["1", "2-3", "7"]):
        assert settings(eeg_columns=given).eeg_columns == [1, 2, 3, 7]
    assert [settings(unit=own).unit for own in ("NV", "μV", "1e-7", 1)] == ["nV", "uV", 1e-7, 1]
    for given in ("0-7", "9-2", "C3", 1.5, [1, 1]):
        with pytest.raises(PhasemiError, match="eeg_columns"):
            settings(eeg_columns=given)
    for given in (0, -1, "inf", "kV"):
        with pytest.raises(PhasemiError, match="unit"):
            settings(unit=given)
