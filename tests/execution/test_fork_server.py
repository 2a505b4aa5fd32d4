"""Jobs that are forked from one warm process."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from phasemi.execution import fork_server, plan_file
from phasemi.execution.lifetime import RUN_VARIABLE
from phasemi.paths import PACKAGE
from phasemi.planning.fingerprint import Fingerprints
from phasemi.stages.read import Read
from running import TINY, jobs_in, planned, snakemake

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only")
#: Those of Snakemake's own `benchmark` directive.
COLUMNS = "s h:m:s max_rss max_vms max_uss max_pss io_in io_out mean_load cpu_time"


@pytest.mark.slow
def test_forks_change_no_file_and_each_job_makes_and_measures_only_its_own(tmp_path):
    printed = {}
    for name, batch in (("plain", False), ("forked", True)):
        config = TINY | {"batch": batch, "results_dir": name}
        arguments = ["--printshellcmds", "--set-threads", "epoch=2", "--until", "fit"]
        printed[name] = snakemake(tmp_path, config, *arguments)
    jobs = jobs_in(printed["forked"])
    assert "request_fork" not in printed["plain"]
    assert printed["forked"].count("request_fork") == len(jobs) - 1  # two threads need a new Python

    plain, forked = (
        {file.relative_to(root): file for file in root.glob("stages/*/*/*/*")}
        for root in (tmp_path / "plain", tmp_path / "forked")
    )
    assert plain.keys() == forked.keys() and not (tmp_path / "forked/stages/score").exists()
    (predictions,) = (name for name in plain if name.suffix == ".csv")
    assert plain[predictions].read_bytes() == forked[predictions].read_bytes()

    for job in jobs:
        measured = pd.read_csv(tmp_path / f"forked/benchmarks/{job}.tsv", sep="\t").iloc[0]
        logged = (tmp_path / f"forked/logs/{job}.log").read_text()
        assert list(measured.index) == COLUMNS.split() and logged.count("done in") == 1
        assert measured["s"] >= float(logged.rpartition("done in")[2].split()[0])
        assert measured["max_rss"] > 50 and measured["cpu_time"] > 0


@pytest.fixture
def job(tmp_path):
    """A stage that reads a simulated subject into ./results, and its plan's file."""
    (read,) = planned(TINY).of_type(Read)
    (tmp_path / "plan.json").write_text(plan_file.dump([read], Fingerprints().of))
    return read, tmp_path / "plan.json"


def request(address, plan, name, folder, **variables):
    command = [sys.executable, "-IS", PACKAGE / "execution/request_fork.py", address]
    arguments = [plan, name, "job.log"]
    return subprocess.run([*command, *arguments], cwd=folder, env=os.environ | variables).returncode


def test_a_fork_has_its_jobs_folder_environment_and_exit_status(job, tmp_path, monkeypatch):
    read, plan = job
    monkeypatch.setenv(RUN_VARIABLE, str(os.getpid()))
    address = fork_server.start(plan, modules=[])
    assert stat.S_IMODE(Path(address).parent.stat().st_mode) == 0o700
    (folder := tmp_path / "elsewhere").mkdir()

    assert request(address, plan, read.name, folder) == 0 and (folder / read.files[0]).exists()
    assert request(address, plan, "no/such/stage", folder) == 1
    assert "KeyError" in (folder / "job.log").read_text()
    ended = subprocess.Popen([sys.executable, "-c", ""])
    ended.wait()
    # The fork reads this variable, and finds that the job's run has ended.
    assert request(address, plan, read.name, folder, **{RUN_VARIABLE: str(ended.pid)}) == 137


def test_without_a_server_the_job_is_a_plain_one(job, tmp_path):
    read, plan = job
    assert request(str(tmp_path / "gone"), plan, read.name, tmp_path) == 0
    assert (tmp_path / read.files[0]).exists()


def test_a_folder_that_cannot_hold_a_socket_gives_plain_jobs(job, tmp_path, monkeypatch):
    (deep := tmp_path / ("x" * 120)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(deep))
    assert fork_server.start(job[1], modules=[]) is None
