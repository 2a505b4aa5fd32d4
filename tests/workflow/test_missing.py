"""A run ends in a report, whatever one file, host or job does."""

import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest
import yaml

from public_files import write_bci2a
from running import NO_EXHIBITS, TINY, jobs_in, run_in_process, scores, snakemake
from serving import serve

RUN = [sys.executable, "-m", "phasemi", "run", "--cores=2"]
QUICK = TINY | {"phase": {"artifacts": "none", "permutations": 0}}


def start(folder, config, *arguments):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([*RUN, *arguments], cwd=folder, **options)


def run(folder, config, *arguments):
    process = start(folder, config, *arguments)
    printed = process.communicate()[0]
    return process.returncode, printed


def missing(folder):
    return pd.read_csv(folder / "results/missing.csv", dtype=str)


def first_screen(folder):
    page = (folder / "results/report.html").read_text()
    return page.partition('<section id="overview">')[2].partition("</section>")[0]


def subjects(jobs):
    return {job.split("/")[2] for job in jobs if job.count("/") == 3 and "/sub-" in job}


@pytest.mark.slow
def test_a_host_that_dies_half_way_costs_only_its_files_until_the_next_run(tmp_path):
    made = [file for n in (1, 2, 3) for file in write_bci2a(tmp_path / "made", n, runs=1)]
    files = {Path(file).name: Path(file).read_bytes() for file in made}
    config = QUICK | {"datasets": ["bci2a"], "subjects": {"bci2a": [1, 2, 3]}}
    config |= {"download_patience": 2}

    # Subject 1 is in the cache. Of the other four files, the host sends one and most of another.
    write_bci2a(tmp_path, subject=1, runs=1)
    with serve(files, faults=["", "die"]) as host:
        arguments = ["--resources", "downloads=1"]
        status, printed = run(tmp_path, config | {"mirrors": {"bci2a": host.url}}, *arguments)
    assert status == 1 and printed.endswith("results/report.html\n") and "Traceback" not in printed
    table = missing(tmp_path)
    assert table["subject"].tolist() == ["2", "3"] and table["file"].str.count(".mat").sum() == 3
    assert table["cause"].str.contains("cannot be reached").all()
    for text in (printed, first_screen(tmp_path)):
        assert "there are no results for subjects 2, 3" in text and "cannot be reached" in text
    assert scores(tmp_path)["subject"].tolist() == ["1"]
    claims = pd.read_csv(tmp_path / "results/claims.csv").set_index(["id", "dataset"])
    verdict = claims.loc[("phase.left_right.phase_lda", "bci2a")]
    assert verdict["subjects"] == 1

    with serve(files) as host:
        config |= {"mirrors": {"bci2a": host.url}}
        status, printed = run(tmp_path, config, "--full-output")
    assert status == 0 and len(host.requests) == 3 and missing(tmp_path).empty
    assert printed.endswith("results/report.html\n")
    assert subjects(jobs_in(printed)) == {"sub-2", "sub-3"}
    assert "incomplete" not in first_screen(tmp_path)
    assert not (tmp_path / "results/provenance/replaced").exists()
    whole = tmp_path / "whole"
    run_in_process(whole, NO_EXHIBITS, **config)
    for name in ("results/scores.csv", "results/transfer.csv"):
        assert (tmp_path / name).read_text() == (whole / name).read_text()


def kill_job(process, words):
    while True:
        assert process.poll() is None, "the run ended before the job could be killed"
        for child in psutil.Process(process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if "python" in child.name() and words in " ".join(child.cmdline()):
                    return os.kill(child.pid, signal.SIGKILL)
        time.sleep(0.005)


@pytest.mark.slow
def test_a_killed_job_costs_its_subject_that_task_and_nothing_is_forced_twice(tmp_path):
    config = QUICK | {"subjects": {"simulated": [1, 2]}, "tasks": ["left_right", "hands_feet"]}
    # With two threads a fit is no fork, and so lasts long enough to be found.
    process = start(tmp_path, config, "--set-threads", "fit=2", "--full-output", "--forceall")
    kill_job(process, "train/simulated/sub-2/fit_hands_feet")
    printed = process.communicate()[0]
    assert process.returncode == 1 and "some results are missing for subject 2" in printed
    first_pass, second_pass = printed.split("1 job failed.")
    assert "read" in {job.split("/")[0] for job in jobs_in(first_pass)}
    assert {job.split("/")[0] for job in jobs_in(second_pass) if "/sub-" in job} <= {
        "score",
        "subjects",
    }
    (row,) = missing(tmp_path).itertuples()
    assert (row.subject, row.left_out) == ("2", "phase: hands_feet") and "killed" in row.cause
    assert (tmp_path / "results" / row.log).exists() and "killed" in first_screen(tmp_path)
    done = scores(tmp_path)[["subject", "task"]].to_numpy().tolist()
    assert done == [["1", "left_right"], ["1", "hands_feet"], ["2", "left_right"]]

    assert run(tmp_path, config, "results/scores.csv")[0] == 0 and len(scores(tmp_path)) == 4
    assert not (tmp_path / "results/missing.csv").exists()  # it would speak of the run before
    assert not (tmp_path / "results/report.html").exists()


@pytest.mark.slow
def test_bare_snakemake_leaves_no_earlier_report_and_names_the_command_that_goes_on(tmp_path):
    write_bci2a(tmp_path, subject=1, runs=1)
    config = QUICK | {"datasets": ["bci2a"], "subjects": {"bci2a": [1]}, "offline": True}
    snakemake(tmp_path, config)
    results = tmp_path / "results"
    names = ["report.html", "scores.csv", "claims.csv", "missing.csv", "phase/bci2a/table1.csv"]
    earlier = {name: (results / name).read_bytes() for name in names}

    more = config | {"subjects": {"bci2a": [1, 2]}}
    snakemake(tmp_path, more, "--dry-run")
    assert all((results / name).exists() for name in names)
    printed = snakemake(tmp_path, more, succeeds=False)
    assert not any((results / name).exists() for name in names)

    done = subprocess.run(shlex.split(printed.splitlines()[-1]), cwd=tmp_path)
    assert done.returncode == 1 and missing(tmp_path)["subject"].tolist() == ["2"]
    assert (results / "scores.csv").read_bytes() == earlier["scores.csv"]
    assert "incomplete" in first_screen(tmp_path)
    assert {
        name: (results / "provenance/replaced" / name).read_bytes() for name in names
    } == earlier


@pytest.mark.slow
def test_a_run_without_any_data_still_says_so_in_a_report(tmp_path):
    config = {"studies": ["wpli"], "subjects": {"cho2017": [1, 2, 3]}, "offline": True}
    status, printed = run(tmp_path, config)
    assert status == 1 and "no results for subjects 1 to 3" in printed and scores(tmp_path).empty
    verdicts = pd.read_csv(tmp_path / "results/claims.csv")["verdict"]
    assert "not assessed: its results are missing" in set(verdicts)
    assert verdicts.str.startswith("not assessed").all()
    page = (tmp_path / "results/report.html").read_text()
    assert "<h3>Zapata et al., on Cho 2017</h3>" in page and 'id="part1"' not in page
