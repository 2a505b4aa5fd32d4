"""`--out` and `--cues` replace their own earlier output, and nothing else."""

import os
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

import saved
from phasemi.cli import main
from phasemi.commands import decoder_files
from phasemi.commands.output_file import new_log
from phasemi.errors import PhasemiError
from phasemi.live.offline import OfflineUse

STEPS = "time,p_left_hand,p_right_hand,command,gate,note\n"
CUES = "onset,label,predicted,p_left_hand,p_right_hand,note\n"
FOREIGN = {
    "recording": b"C3,C4,Marker\n1.5,2.5,0\n",
    "sheet": b"subject,path\n1,a.edf\n",
    "events": b"onset,label\n4.0,left_hand\n",
    "annotated": CUES.replace("note", "note,remark").encode(),
    "live log": f"{STEPS}81234.5,0.4,0.6,,0.5,\n".encode(),
    "binary": bytes(range(256)),
    "blank first line": b"\nnotes\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved.save(tmp_path)
    saved.run_of().crop(0, 12).save("new_raw.fif", verbose="error")


def run(name, out, *arguments):
    return main([name, "decoder.npz", "new_raw.fif", "--out", str(out), *arguments])


def contents(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


@pytest.mark.parametrize("name", ["predict", "replay"])
def test_no_other_file_is_replaced_under_any_name(tmp_path, capsys, name):
    other_command = {"predict": f"{STEPS}2.0,0.4,0.6,,0.5,\n", "replay": CUES}[name]
    for kind, content in (FOREIGN | {"other": other_command.encode()}).items():
        (tmp_path / f"{kind}.CSV").write_bytes(content)
    (tmp_path / "link.csv").symlink_to("recording.CSV")
    (tmp_path / "hard.csv").hardlink_to(tmp_path / "decoder.npz")
    (tmp_path / "folder.csv").mkdir()
    os.mkfifo(tmp_path / "pipe.csv")
    before = contents(tmp_path)
    for file in before:
        assert run(name, file) == 1 and f"`--out` names {file}" in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["predict", "replay"])
def test_its_own_output_is_replaced_also_through_a_link_and_for_other_classes(tmp_path, name):
    out, link = tmp_path / "new" / "out.txt", tmp_path / "link.csv"
    assert run(name, out) == 0
    expected = out.read_text()
    link.symlink_to(out)
    for earlier in (expected, expected.replace("p_left_hand", "p_feet,p_tongue"), ""):
        out.write_text(earlier)
        assert run(name, link) == 0 and out.read_text() == expected
    assert link.is_symlink() and list(out.parent.iterdir()) == [out]
    out.chmod(0o444)
    assert run(name, out) == 1


def test_an_earlier_output_that_serves_as_the_table_of_events_stays(capsys):
    assert run("predict", "cues.csv") == 0
    assert run("predict", "cues.csv", "--events", "cues.csv") == 1
    assert "this command reads" in capsys.readouterr().err


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failure_midway_leaves_the_earlier_file(tmp_path, monkeypatch, error):
    assert run("replay", "steps.csv") == 0
    before, write_row = contents(tmp_path), decoder_files.write_row

    def failing(file, row, is_first):
        write_row(file, row, is_first=is_first)
        raise error

    monkeypatch.setattr(decoder_files, "write_row", failing)
    assert run("replay", "steps.csv") != 0 and contents(tmp_path) == before


def test_a_file_that_appears_meanwhile_stays(tmp_path, monkeypatch):
    def slow(_):
        (tmp_path / "steps.csv").write_text("notes")
        return pd.DataFrame({"time": [2.0]})

    monkeypatch.setattr(OfflineUse, "replay", slow)
    assert run("replay", "steps.csv") == 1 and (tmp_path / "steps.csv").read_text() == "notes"


def test_a_live_log_replaces_nothing_and_is_never_replaced(tmp_path):
    log, text = tmp_path / "live.csv", f"{STEPS}2.0,0.4,0.6,,0.5,\n"  # a sender's clock from 0
    with new_log(log, option="--out"):
        assert run("replay", log) == 1
    with new_log(log, option="--out") as file:  # the first had no rows, and so is gone
        file.write(text)
        assert log.read_text() == text
    with pytest.raises(PhasemiError, match="replaces no file"), new_log(log, option="--out"):
        pass
    assert run("replay", log) == 1 and log.read_text() == text


def test_live_refuses_yesterdays_log_before_it_opens_any_stream(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "phasemi.live.lsl", SimpleNamespace(StreamDecoder=None))
    monkeypatch.setattr("phasemi.commands.live.require_extra", lambda *_: None)
    (tmp_path / "live.csv").write_bytes(FOREIGN["live log"])
    assert main(["live", "decoder.npz", "--stream", "amp", "--out", "live.csv"]) == 1
    assert "replaces no file" in capsys.readouterr().err
    assert (tmp_path / "live.csv").read_bytes() == FOREIGN["live log"]


def test_the_table_of_cues_stays_once_it_is_annotated_or_is_an_input(tmp_path, capsys):
    saved.run_of().save("a_raw.fif", verbose="error")
    lab = {"sheet": "sheet.tsv", "task_seconds": 3}
    config = {"studies": ["phase"], "phase": {"folds": 5}, "datasets": ["lab"]}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | {"recordings": {"lab": lab}}))
    (tmp_path / "sheet.tsv").write_text("subject\tpath\n1\ta_raw.fif\n")
    assert main(["check", "--cues", "cues.csv"]) == 0
    pd.read_csv("cues.csv").assign(remark="blinked").to_csv("annotated.csv", index=False)
    (tmp_path / "sheet.tsv").write_text("subject\tpath\tevents\n1\ta_raw.fif\tcues.csv\n")
    for name, why in (("annotated.csv", "no earlier output"), ("cues.csv", "this command reads")):
        before = (tmp_path / name).read_bytes()
        assert main(["check", "--cues", name]) == 1 and why in capsys.readouterr().err
        assert (tmp_path / name).read_bytes() == before
