"""From a folder of recordings to `phasemi check`."""

import numpy as np

from layouts import save, simulated_run
from own import CUES, RATE, VOLTS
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
