"""One bad stretch, epoch or file costs only itself, and every loss is counted and shown."""

import numpy as np
import pandas as pd
import pytest
import yaml

from layouts import write_sheet
from own import (
    CUES,
    NAMES,
    RATE,
    VOLTS,
    assert_trials,
    checked,
    noted,
    problems,
    read,
    refusal,
    write_fif,
)
from phasemi import cli
from phasemi.preprocessing.epoching import cut_trials
from phasemi.report.timeline import timeline

FIVE = [0, 1, 2, 3, 7]  # all but C3, Cz and C4


def railed(rows, first, last):
    data = VOLTS.copy()
    data[rows, first:last] = -0.1875
    return data


def test_channels_that_fail_after_the_last_trial_stay(tmp_path):
    data = np.hstack([VOLTS, railed(FIVE, 0, None)[:, ::-1]])
    recording = read(tmp_path, write_fif(tmp_path / "a_raw.fif", data=data))
    assert_trials(recording)
    assert np.abs(recording.data).max() < 1e-3 and not problems(tmp_path, "a_raw.fif")


@pytest.mark.parametrize(("rows", "trials"), [([4], 1), (FIVE, 3)])
def test_a_bad_stretch_costs_its_trials_and_no_channel(tmp_path, rows, trials):
    data = railed(rows, CUES[2][0] + 9, CUES[1 + trials][0] + 2 * RATE)
    recording = read(tmp_path, write_fif(tmp_path / "a_raw.fif", data=data))
    assert_trials(recording, CUES[:2] + CUES[2 + trials :])
    assert recording.lost == {"touched by a stuck channel": trials}
    assert noted(recording, "stuck at times", NAMES[rows[0]])


def test_so_does_one_bad_epoch(tmp_path):
    epochs = np.stack([VOLTS[:, at : at + 3 * RATE] for at, _ in CUES])
    epochs[3, 4] = 0
    np.savez(tmp_path / "a.npz", X=epochs, y=[c for _, c in CUES], fs=RATE, ch_names=NAMES)
    assert_trials(read(tmp_path, "a.npz"), CUES[:3] + CUES[4:])


@pytest.mark.parametrize("kind", ["mains", "noise", "nearly flat", "railed", "railed for long"])
def test_a_majority_of_dead_inputs_does_not_outvote_the_live_ones(tmp_path, kind):
    noise = np.random.default_rng(0).normal(size=VOLTS[FIVE].shape)
    data = railed(FIVE, CUES[3][0] if kind == "railed for long" else 0, None)
    if "railed" not in kind:
        hum = 0.02 * np.sin(2 * np.pi * 50 * np.arange(noise.shape[1]) / RATE) + 3e-5 * noise
        data[FIVE] = {"mains": hum, "noise": 0.02 * noise, "nearly flat": 3e-8 * noise}[kind]
    name = write_fif(tmp_path / "a_raw.fif", data=data)
    recording = read(tmp_path, name)
    assert recording.names == ["C3", "Cz", "C4"] and not recording.lost
    assert "loses 5 of 8 EEG channels" in problems(tmp_path, name)
    assert not problems(tmp_path, name, bad_channels=[NAMES[row] for row in FIVE])


@pytest.mark.parametrize(("rows", "is_problem"), [([7], False), ([4], True), ([0, 7], True)])
def test_losing_c3_or_a_quarter_of_the_channels_is_a_problem(tmp_path, rows, is_problem):
    name = write_fif(tmp_path / "a_raw.fif", data=railed(rows, 0, None))
    assert (f"{NAMES[rows[0]]} (flat)" in problems(tmp_path, name)) == is_problem


@pytest.mark.parametrize("kind", ["two channels", "railed", "loud"])
def test_a_bad_rest_file_costs_only_itself(tmp_path, kind):
    rest = {"two channels": 1, "railed": 0, "loud": 1000}[kind] * VOLTS[:, ::-1]
    write_fif(tmp_path / "rest_raw.fif", [], rest[4:6], NAMES[4:6])
    rows = [write_fif(tmp_path / "a_raw.fif"), "1\trest_raw.fif\t\trest"]
    assert_trials(read(tmp_path, *rows))
    assert "rest_raw.fif: It is not used" in problems(tmp_path, *rows)
    assert not checked(tmp_path, *rows).describe("1").has_rest


def test_a_file_for_each_trial_is_no_confound_and_one_bad_file_costs_its_trial(tmp_path):
    data = railed([4], CUES[7][0], CUES[7][0] + 3 * RATE)
    names = [
        write_fif(tmp_path / f"{n}_raw.fif", [(0, code)], data[:, at : at + 3 * RATE])
        for n, (at, code) in enumerate(CUES)
    ]
    recording = read(tmp_path, *names)
    assert_trials(recording, CUES[:7] + CUES[8:])
    description = checked(tmp_path, *names).describe("1")
    assert description.runs == 1 and not any(file.in_order for file in description.order)
    assert len({segment.run for segment in recording.segments}) == 1


def test_a_refusal_names_the_cause_that_lost_the_most(tmp_path):
    marks = [*CUES, (CUES[0][0] + 5, "boundary"), (CUES[1][0], "BAD_cable", 1000)]
    message = refusal(tmp_path, f"1\t{write_fif(tmp_path / 'a_raw.fif', marks)}")
    assert "cues are: 11 touched by a span marked as bad, 1 touched by a break" in message


def test_check_lists_each_cue_and_the_timeline_draws_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    name = write_fif(tmp_path / "a_raw.fif", [*CUES, (CUES[2][0], "BAD_cable", 1)])
    lab = write_sheet(tmp_path, f"1\t{name}")
    config = {"studies": ["phase"], "datasets": ["lab"], "budget": "quick"}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | {"recordings": {"lab": lab}}))
    for _ in range(2):
        assert cli.main(["check", "--cues", "cues.csv"]) == 0
    assert "loses 1 of 6 cues" in capsys.readouterr().out.partition("Problems:")[2]
    table = pd.read_csv("cues.csv")
    np.testing.assert_allclose(table["onset"], [at / RATE for at, _ in CUES], atol=1e-3)
    assert (
        table["fate"].tolist()
        == ["trial"] * 2 + ["touched by a span marked as bad"] + ["trial"] * 9
    )
    assert cli.main(["check", "--cues", "sheet.tsv"]) == 1

    recording = read(tmp_path, name)
    ax = timeline(recording, cut_trials(recording, (0.5, 2.5)), "a study").figure.axes[0]
    crosses = [x for line in ax.lines if line.get_marker() == "x" for x in line.get_xdata()]
    boxes = [path.get_extents() for own in ax.collections for path in own.get_paths()]
    starts = sorted(box.x0 for box in boxes if box.width == pytest.approx(2))
    assert crosses == pytest.approx([table["onset"][2]], abs=1e-3)
    assert starts == pytest.approx(table["onset"].drop(2) + 0.5, abs=1e-3)
