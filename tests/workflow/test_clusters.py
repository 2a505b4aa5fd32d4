"""The profiles, on a stub of PBS; and what else a run's jobs share."""

import os
import re
import subprocess
import sys

import pytest
import yaml

from phasemi.execution.pbs_status import status
from phasemi.paths import ROOT
from public_files import write_bci2a
from running import TINY, scores, snakemake

#: It records each job, and kills any that asks for less than `LEAST_MB`.
QSUB = """#!/bin/bash
unset "${!PHASEMI_@}"  # not every scheduler hands the environment on
number=$$
echo "$@" >>submitted
memory=$(echo "$@" | sed 's/.*mem=\\([0-9]*\\)mb.*/\\1/')
if [ "$memory" -lt "$LEAST_MB" ]; then
  printf 'job_state = F\\nExit_status = 271\\n' >"job.$number"
else
  echo 'job_state = R' >"job.$number"
  (bash "${@: -1}"; printf 'job_state = F\\nExit_status = %s\\n' $? >"job.$number") &>/dev/null &
fi
echo "$number.stub"
"""
QSTAT = """#!/bin/bash
id=${@: -1}
cat "job.${id%.stub}"
"""


def stubs(folder, monkeypatch, **scripts):
    (folder / "bin").mkdir()
    for name, text in scripts.items():
        (folder / "bin" / name).write_text(text)
        (folder / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.slow
def test_a_killed_job_is_noticed_and_comes_back_with_more_memory(tmp_path, monkeypatch):
    stubs(tmp_path, monkeypatch, qsub=QSUB, qstat=QSTAT, qdel="#!/bin/sh\n")
    monkeypatch.setenv("LEAST_MB", "1500")
    profile = f"--profile={ROOT / 'workflow/profiles/generic'}"
    arguments = [profile, "--seconds-between-status-checks=1", "--until=read"]
    printed = snakemake(tmp_path, TINY, *arguments, timeout=240)
    asked = [int(mb) for mb in re.findall(r"mem=(\d+)mb", (tmp_path / "submitted").read_text())]
    assert asked == [asked[0], 2 * asked[0], 3 * asked[0]] and "for ever" not in printed
    assert any(tmp_path.glob("results/stages/read/simulated/sub-1/*.fif"))


@pytest.mark.slow
def test_the_nodes_too_plan_without_a_missing_subject(tmp_path, monkeypatch):
    stubs(tmp_path, monkeypatch, qsub=QSUB, qstat=QSTAT, qdel="#!/bin/sh\n")
    monkeypatch.setenv("LEAST_MB", "0")
    write_bci2a(tmp_path, subject=1, runs=1)
    config = TINY | {"datasets": ["bci2a"], "subjects": {"bci2a": [1, 2]}, "offline": True}
    snakemake(tmp_path, config, "--", "results/scores.csv", succeeds=False)  # it saves time
    options = ["--profile=generic", "--seconds-between-status-checks=1", "--retries=0"]
    done = subprocess.run(
        [sys.executable, "-m", "phasemi", "run", "results/scores.csv", *options],
        cwd=tmp_path,
        timeout=300,
    )
    assert done.returncode == 1 and scores(tmp_path)["subject"].tolist() == ["1"]
    assert "A02T.mat" in (tmp_path / "results/missing.csv").read_text()


@pytest.mark.parametrize("profile", ["generic", "slurm"])
def test_no_profile_caps_a_jobs_memory(profile):
    settings = yaml.safe_load((ROOT / "workflow/profiles" / profile / "config.yaml").read_text())
    assert not [name for name in settings.get("resources", {}) if name.startswith("mem")]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ("echo 'job_state = Q'", "running"),
        ("echo 'job_state = C'; echo 'exit_status = 0'", "success"),
        ("echo 'job_state = F'; echo 'Exit_status = -29'", "failed"),
        ("[ $1 = -j ] && echo 'job_number: 7'", "running"),
        ("echo 'job_number: 7'; echo 'error reason 1: no such folder'", "failed"),
        ("echo 'qstat: Unknown Job Id 7.x' >&2; exit 153", "success"),
        ("echo 'cannot connect to server' >&2; exit 1", "running"),
    ],
)
def test_what_qstat_says(tmp_path, monkeypatch, answer, expected):
    stubs(tmp_path, monkeypatch, qstat=f"#!/bin/sh\n{answer}\n")
    assert status("7.x") == expected


@pytest.mark.slow
def test_few_trainings_share_a_gpu(tmp_path):
    config = TINY | {"studies": ["psnet"], "models": {"psnet": ["eegnet", "psnet", "donet"]}}
    config |= {"device": "cuda", "psnet": {"epochs": 1}}
    arguments = ["--cores=8", "--keep-going", "--until=train_and_save"]
    printed = snakemake(tmp_path, config, *arguments, succeeds=False)
    running = most = 0
    for event in re.findall(r"^(localrule|Error in rule) train_and_save:", printed, re.MULTILINE)[
        :6
    ]:
        running += 1 if event == "localrule" else -1
        most = max(most, running)
    assert most == 2 and "`device` is 'cuda', but" in printed


@pytest.mark.slow
def test_moabb_is_never_called_on_a_compute_node(tmp_path, monkeypatch):
    stubs(tmp_path, monkeypatch, qsub="#!/bin/sh\nexit 1\n")
    config = TINY | {"datasets": ["moabb-FakeDataset"], "subjects": {"moabb-FakeDataset": [1]}}
    profile = f"--profile={ROOT / 'workflow/profiles/generic'}"
    snakemake(tmp_path, config | {"tasks": None}, profile, "--until=read_through_moabb")
    assert any(tmp_path.glob("results/stages/read/moabb-FakeDataset/sub-1/*.fif"))
