"""One run at a time writes to a results folder."""

import os
import platform
import subprocess
import sys
import time

import pytest
import yaml

from phasemi.errors import PhasemiError
from phasemi.planning.lock import FOLDER, RESUME_VARIABLE, lock
from running import TINY, snakemake


@pytest.fixture
def other_run(tmp_path):
    code = f"from phasemi.planning.lock import lock; lock({str(tmp_path)!r}); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", code], **pipes) as process:
        process.stdout.readline()
        yield process
        process.kill()


def test_a_live_run_holds_the_folder_even_against_resume_and_a_killed_one_does_not(
    tmp_path, other_run, monkeypatch
):
    monkeypatch.setenv(RESUME_VARIABLE, "1")
    with pytest.raises(PhasemiError, match=f"active in .* process {other_run.pid}. Wait"):
        lock(str(tmp_path))
    assert len(list((tmp_path / FOLDER).iterdir())) == 1
    lock(str(tmp_path), partner=other_run.pid)
    other_run.kill()
    other_run.wait()
    lock(str(tmp_path))
    assert os.listdir(tmp_path / FOLDER) == [f"{platform.node()}-{os.getpid()}"]  # noqa: PTH208


def test_a_run_on_another_machine_holds_it_until_resume(tmp_path, monkeypatch):
    (tmp_path / FOLDER).mkdir(parents=True)
    (tmp_path / FOLDER / "login-node-2-77").touch()
    with pytest.raises(PhasemiError, match=r"process 77 on login-node-2.*`phasemi resume`"):
        lock(str(tmp_path))
    monkeypatch.setenv(RESUME_VARIABLE, "1")
    lock(str(tmp_path))
    assert not (tmp_path / FOLDER / "login-node-2-77").exists()


@pytest.mark.slow
def test_no_other_working_folder_gets_in_during_a_run_or_between_its_passes(tmp_path):
    """Subject 1 of 2a is not in the cache, so the run needs a second pass."""
    results = tmp_path / "shared"
    config = TINY | {"results_dir": str(results), "offline": True}
    config |= {"datasets": ["simulated", "bci2a"], "subjects": {"simulated": [1], "bci2a": [1]}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "phasemi", "run", str(results / "scores.csv")]
    first = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    while not (results / "logs").exists():
        time.sleep(0.01)
    while not (results / "scores.csv").exists():
        assert first.poll() is None
        with pytest.raises(PhasemiError, match="A run is active"):
            lock(str(results))
        time.sleep(0.05)
    assert "The run goes on" in first.communicate()[1] and not any((results / FOLDER).iterdir())

    lock(str(results))
    (other := tmp_path / "other").mkdir()
    printed = snakemake(other, config | {"seed": 1}, succeeds=False)
    assert "A run is active" in printed and "Traceback" not in printed
    assert "Job stats" in snakemake(other, config | {"seed": 1}, "--dry-run")
    assert (results / "scores.csv").exists()
