"""What `phasemi run` prints. test_demo.py has a whole run without a terminal."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
import yaml

from phasemi import cli
from phasemi.commands.run.progress import Progress
from running import TINY, snakemake

RUN = [sys.executable, "-m", "phasemi", "run", "--cores=1"]


def run(folder, *arguments, config=TINY):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run([*RUN, *arguments], cwd=folder, **options)
    return done.returncode, done.stdout


def test_a_terminal_gets_one_moving_line_and_every_run_names_the_report(tmp_path):
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(TINY | {"results_dir": "out"}))
    reader, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen(RUN, cwd=tmp_path, stdout=terminal, stderr=terminal, env=environment)
    os.close(terminal)
    screen = b""
    with suppress(OSError):  # which is how a terminal says that it has ended
        while chunk := os.read(reader, 4096):
            screen += chunk
    ending = f"The report is at {tmp_path / 'out/report.html'}"
    assert process.wait() == 0 and screen.count(b"\n") < 12 and screen.count(b"jobs)") > 3
    assert screen.decode().splitlines()[-1] == ending
    assert "Finished jobid" in next(tmp_path.glob(".snakemake/log/*")).read_text()

    config = TINY | {"results_dir": "out"}
    status, printed = run(tmp_path, config=config)
    assert status == 0 and "Nothing to be done" in printed and printed.endswith(ending + "\n")
    (tmp_path / "out/report.html").unlink()
    assert ending not in snakemake(tmp_path, config, "--dry-run")
    assert snakemake(tmp_path, config).endswith(ending + "\n")
    _, printed = run(tmp_path, "--full-output", "--forcerun=html_report", config=config)
    assert "rule html_report" in printed and printed.endswith(ending + "\n")
    assert ending not in run(tmp_path, "out/scores.csv", config=config)[1]
    assert ending not in run(tmp_path, "all", "no/such/file", config=config)[1]


def test_a_single_table_is_made_whole_or_the_run_ends_with_each_cause_and_log(tmp_path):
    config = TINY | {"datasets": ["physionet"], "subjects": {"physionet": [1, 2]}, "offline": True}
    status, printed = run(tmp_path, "results/phase/physionet/table1.csv", config=config)
    lines = printed.splitlines()
    assert status == 1 and len(lines) <= 60 and "The report is at" not in printed
    assert sum("failed: " in line and "offline" in line for line in lines) == 6
    logs = [line.removeprefix("  Log: ") for line in lines if line.startswith("  Log: ")]
    assert len(logs) == 6 and all((tmp_path / log).is_file() for log in logs)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--config", "budgett=quick"], 1, "budget"),
        (["--no-such-flag"], 2, "unrecognized arguments"),
        (["--list-rules"], 0, "html_report"),
        (["--help"], 0, "--full-output"),
        (["--configfile", "nope.yaml"], 1, "phasemi: Cannot read nope.yaml"),
    ],
)
def test_where_no_job_runs_the_reason_is_shown(tmp_path, arguments, status, words):
    code, printed = run(tmp_path, *arguments)
    assert code == status and words in printed


def test_an_interrupted_run_is_not_called_a_failure(tmp_path):
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(TINY))
    process = subprocess.Popen(RUN, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    while not any(tmp_path.glob("results/logs/read/*/*/*.log")):
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(signal.SIGTERM)
    printed = process.communicate()[1]
    assert "Stopped after" in printed and "failed" not in printed
    assert run(tmp_path, "results/scores.csv")[0] == 0


def test_the_time_left_weighs_the_jobs_that_can_still_run(tmp_path):
    def job(name, seconds, *inputs):
        files = {"log": str(tmp_path / f"{name}.log"), "record": str(tmp_path / name)}
        times = {"seconds": seconds, "log_time": None, "record_time": None}
        return {"name": name, "doing": name, "inputs": inputs} | times | files

    jobs = [job("a", 10), job("b", 10), job("long", 180), job("fails", 1), job("next", 9, "fails")]
    (tmp_path / "due").write_text(json.dumps({"results": "", "may_go_on": True, "jobs": jobs}))
    (tmp_path / "fails.log").write_text("failed: No such file.")
    status = Progress(tmp_path / "due")
    assert status.seconds_left(elapsed=5) is None
    for name in ("a", "b", "long.log"):
        (tmp_path / name).touch()
    status.look()
    assert status.seconds_left(elapsed=30) == pytest.approx(270)
    assert [job.doing for job in status.unfinished] == ["long", "fails"]


def test_another_folder_is_run_with_its_own_config_and_without_hooks(tmp_path, monkeypatch, capsys):
    (tmp_path / "X").mkdir()
    (tmp_path / "X/config.yaml").write_text(yaml.safe_dump(TINY))
    status, printed = run(tmp_path, "--directory", "X", "--no-hooks", config={"budget": "wrong"})
    assert status == 0 and "Nothing to be done" not in printed and "rule html_report" in printed
    assert printed.endswith(f"The report is at {tmp_path / 'X/results/report.html'}\n")
    assert "Nothing to be done" in run(tmp_path, "--directory", "X")[1]

    monkeypatch.chdir(tmp_path)
    assert cli.main(["clean", "--directory", "X"]) == 0
    assert "uses every stage file" in capsys.readouterr().out
