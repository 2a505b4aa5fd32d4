"""From a folder of recordings to `phasemi check`."""

import numpy as np
import pytest
import yaml

from layouts import save, simulated_run
from own import CUES, RATE, VOLTS, write_fif
from phasemi import cli


def test_init_then_check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(simulated_run(channels=["C3", "Cz", "C4"]), tmp_path / "eeg" / "sub-01_run-2.edf")
    assert cli.main(["init", "eeg"]) == 0
    assert "01\teeg/sub-01_run-2.edf\t\t2\timagery" in (tmp_path / "recordings.tsv").read_text()
    config = tmp_path / "config.yaml"
    config.write_bytes(config.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert cli.main(["check", "--config", "subjects={mylab: [01]}"]) == 0
    printed = capsys.readouterr().out
    for part in (
        "subject 01",
        "3 EEG channels at 128 Hz",
        "left_hand 6",
        "frontal control",
        "fig10",
    ):
        assert part in printed
    assert cli.main(["init", "eeg"]) == 1
    assert "exists already" in capsys.readouterr().err


def test_init_fills_in_what_it_can_and_asks_for_the_rest(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("Subject 1 was tired.\n")
    epochs = np.stack([VOLTS[:, at : at + 3 * RATE] for at, _ in CUES])
    np.savez("s1.npz", trials=epochs, y=[int(code) for _, code in CUES])
    assert cli.main(["init"]) == 0
    assert "fill in `channels`, `sfreq`" in capsys.readouterr().out
    config = (tmp_path / "config.yaml").read_text()
    assert 'variables: {"signals": "trials", "labels": "y"}' in config
    (tmp_path / "config.yaml").write_text(config.replace("# sfreq: 250", f"sfreq: {RATE}"))
    assert cli.main(["check"]) == 0
    printed = capsys.readouterr().out
    assert "left_hand 6, right_hand 6" in printed and "Problems:\n  none\n" in printed
    assert printed.partition("Left out")[2].partition("\n\n")[0].count("\n") == 5


@pytest.mark.parametrize("command", ["check", "plan", "run"])
def test_an_open_question_stands_in_the_config_and_stops_only_its_subject(
    tmp_path, monkeypatch, capsys, command
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "eeg").mkdir()
    write_fif(
        tmp_path / "eeg/sub-1_raw.fif", [*CUES, *((at - 2 * RATE, code) for at, code in CUES)]
    )
    save(simulated_run(run=2), tmp_path / "eeg/sub-2_raw.fif")
    assert cli.main(["init", "eeg"]) == 0
    config = (tmp_path / "config.yaml").read_text()
    assert "sub-1_raw.fif: a task seems to be marked twice" in config
    assert yaml.safe_load(config)["recordings"]["mylab"]["events"]["769"] == "left_hand"
    assert cli.main([command]) == 1
    assert "Which mark is the cue?" in "".join(capsys.readouterr())
    if command == "check":
        assert cli.main(["check", "--config", "exclude={mylab: [1]}"]) == 0
        (tmp_path / "config.yaml").write_text(
            config.replace("# repeated_cues: first", "repeated_cues: last")
        )
        assert cli.main(["check"]) == 0


def test_init_asks_which_bids_tasks_are_imagery(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for run, task in enumerate(("hands", "real", "rest"), 1):
        save(simulated_run(run=run), tmp_path / f"bids/sub-1/eeg/sub-1_task-{task}_eeg.edf")
    (tmp_path / "bids/dataset_description.json").write_text("{}")
    assert cli.main(["init", "bids"]) == 0 and cli.main(["check"]) == 1
    config = (tmp_path / "config.yaml").read_text().replace("# kinds:", "kinds:")
    (tmp_path / "config.yaml").write_text(config.replace('"real": "imagery"', '"real": movement'))
    assert cli.main(["check"]) == 0


def test_init_keeps_labrecorders_sessions_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for run in (1, 2):
        name = f"sub-P001_ses-S00{run}_task-Default_run-001_eeg.edf"
        save(simulated_run(run=run, channels=["C3", "Cz", "C4"]), tmp_path / "eeg" / name)
    assert cli.main(["init", "eeg"]) == 0
    rows = [line.split("\t") for line in (tmp_path / "recordings.tsv").read_text().splitlines()]
    assert [(row[0], row[2], row[3]) for row in rows[1:]] == [
        ("P001", "S001", "001"),
        ("P001", "S002", "001"),
    ]
