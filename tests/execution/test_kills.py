"""Whichever process of a run is killed, none stays behind, and no file lacks its record."""

import re
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
import yaml

from running import TINY

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only"),
]
ENDLESS = TINY | {
    "studies": ["psnet"],
    "models": {"psnet": ["eegnet"]},
    "psnet": {"epochs": 1_000_000},
}
TARGET = "results/scores.csv"


def working_in(folder):
    """The live processes of a run in that folder, by their role."""
    found = {}
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.cwd() == str(folder) and process.status() != psutil.STATUS_ZOMBIE:
                words = " ".join(process.cmdline())
                role = re.search(
                    r"-m phasemi |-m snakemake|fork_server|request_fork|run_stage", words
                )
                name = role[0].removeprefix("-m ").strip() if role else words
                is_fork = name == "fork_server" and process.parent().cmdline() == process.cmdline()
                found["fork" if is_fork else name] = process
    return found


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start(folder, config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "phasemi", "run", "--cores=1", TARGET]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("victim", "batch"),
    [
        ("fork", True),
        ("request_fork", True),
        ("snakemake", True),
        ("phasemi", True),
        ("snakemake", False),
    ],
)
def test_nothing_outlives_a_kill_during_a_long_job(tmp_path, victim, batch):
    run = start(tmp_path, ENDLESS | {"batch": batch})
    try:
        wait_for(lambda: any(tmp_path.glob("results/stages/train/*/*/.*.partial")))
        working_in(tmp_path)[victim].kill()
        wait_for(lambda: not working_in(tmp_path), seconds=30)
    finally:
        for process in working_in(tmp_path).values():
            process.kill()
    printed = run.communicate()[1]
    assert run.returncode != 0
    if victim == "snakemake":
        assert "The run failed after 3 of 7 jobs. Their results are kept" in printed
    elif victim != "phasemi":
        assert "1 job failed" in printed
        assert "eegnet" in (tmp_path / "results/missing.csv").read_text()
    assert not list(tmp_path.glob("results/stages/train/*/*/*.csv"))
    files = list(tmp_path.glob("results/stages/*/*/*/*.fif"))
    assert len(files) == 3
    for file in files:
        name = re.search(r"stages/(.*-[0-9a-f]{8})", str(file))[1]
        assert (tmp_path / f"results/provenance/{name}.json").exists()


def test_a_run_goes_on_with_plain_jobs_if_its_server_is_killed(tmp_path):
    run = start(tmp_path, TINY)
    wait_for(lambda: any(tmp_path.glob("results/stages/read/*/*/*.fif")))
    working_in(tmp_path)["fork_server"].kill()
    assert "failed" not in run.communicate()[1] and (tmp_path / TARGET).exists()
    assert not working_in(tmp_path)
