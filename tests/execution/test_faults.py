import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from public_files import write_bci2a
from running import TINY, command, jobs_in, scores, snakemake

pytestmark = pytest.mark.slow

TRAINING = TINY | {
    "studies": ["psnet"],
    "models": {"psnet": ["psnet"]},
    "psnet": {"epochs": 300, "folds": 4},
    "batch": False,
}
TARGET = "results/scores.csv"


def kill_when(folder, arguments, pattern):
    """SIGKILL the whole run as soon as a file matches `pattern`."""
    run = subprocess.Popen(arguments, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL)
    while not any((folder / "results").glob(pattern)):
        assert run.poll() is None, "the run ended before it could be killed"
        time.sleep(0.002)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()


def test_killed_runs_resume_to_the_same_scores_on_any_cores(tmp_path):
    resume = [sys.executable, "-m", "phasemi", "resume", TARGET, "--cores", "1", "--full-output"]
    kill_when(
        tmp_path,
        command(tmp_path, TRAINING, "--", TARGET),
        "stages/filter_trials/*/*/.*.partial/*.fif",
    )
    kill_when(tmp_path, resume, "stages/train/*/*/.*.partial/fold1.json")
    assert not list(tmp_path.glob("results/stages/train/*/*/*.csv"))
    printed = snakemake(tmp_path, TRAINING, "--", TARGET)  # a killed run leaves no lock
    assert {job.split("/")[0] for job in jobs_in(printed)} == {"train", "score", "scores"}
    assert "fold 2 of 4 was kept" in next(tmp_path.glob("results/logs/train/*/*/*.log")).read_text()

    snakemake(
        tmp_path, TRAINING | {"results_dir": "whole", "batch": True}, "--", "whole/scores.csv"
    )
    assert (tmp_path / TARGET).read_bytes() == (tmp_path / "whole/scores.csv").read_bytes()
    resumed, whole = (
        next(tmp_path.glob(f"{d}/stages/train/*/*/*.csv")) for d in ("results", "whole")
    )
    assert resumed.read_bytes() == whole.read_bytes()


def test_a_full_disk_names_the_file_and_leaves_nothing(tmp_path):
    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    printed = snakemake(tmp_path, TINY, succeeds=False, preexec_fn=small_files_only)
    assert "Could not write results/stages/read/simulated/sub-1/recording" in printed
    assert not list(tmp_path.rglob("*.fif"))


@pytest.fixture
def cached(tmp_path):
    """Two subjects of BCI IV-2a in the cache; the second is cut short."""
    write_bci2a(tmp_path, 1, runs=1)
    broken = Path(write_bci2a(tmp_path, 2, runs=1)[0])
    broken.write_bytes(broken.read_bytes()[:100_000])
    config = TINY | {"datasets": ["bci2a"], "subjects": {"bci2a": [1, 2]}, "offline": True}
    return config, broken


def test_a_corrupt_recording_stops_only_its_subject(tmp_path, cached):
    config, broken = cached
    printed = snakemake(tmp_path, config, "--keep-going", "--", TARGET, succeeds=False)
    assert f"{broken} is damaged" in printed and "Traceback" not in printed
    assert broken.stat().st_size == 100_000
    assert list(tmp_path.glob("results/stages/score/bci2a/sub-1/*.csv"))
    printed = snakemake(tmp_path, config | {"exclude": {"bci2a": [2]}}, "--", TARGET)
    assert not any("/sub-" in job for job in jobs_in(printed))
    assert list(scores(tmp_path)["subject"]) == ["1"]


def test_two_runs_share_one_cache(tmp_path, cached):
    config = cached[0] | {"subjects": {"bci2a": [1]}}
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.mat")}
    arguments = command(tmp_path, config, "--config")
    runs = [
        subprocess.Popen(
            [*arguments, f"results_dir={name}", "--", f"{name}/scores.csv"], cwd=tmp_path
        )
        for name in "ab"
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert (tmp_path / "a/scores.csv").read_text() == (tmp_path / "b/scores.csv").read_text()
    assert before == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.mat")}
