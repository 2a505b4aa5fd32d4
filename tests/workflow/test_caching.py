"""What reruns, through Snakemake itself, on a copy of the checkout."""

import shutil

import pytest

from phasemi.paths import ROOT
from running import TINY, jobs_in, snakemake

SUMMARIES = {"score", "phase", "claims", "scores", "transfer", "costs", "report"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("caching") / "a folder"
    for name in ("workflow", "config"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.nb?"))
    shutil.copy(ROOT / "Snakefile", folder)
    snakemake(folder, TINY, root=folder)
    return folder


def would_run(folder, **changes):
    return jobs_in(snakemake(folder, TINY | changes, "--dry-run", root=folder))


def stages(jobs):
    return {job.split("/")[0] for job in jobs}


def after_editing(folder, module):
    file = folder / "workflow" / "phasemi" / module
    source = file.read_text()
    file.write_text(source + "EDITED = True\n")
    try:
        return would_run(folder)
    finally:
        file.write_text(source)


def test_a_second_run_does_nothing(folder):
    assert "Nothing to be done" in snakemake(folder, TINY | {"offline": True}, root=folder)


def test_an_added_subject_runs_only_its_own_jobs_and_the_summaries(folder):
    jobs = would_run(folder, subjects={"simulated": [1, 2]})
    assert not any("/sub-1/" in job for job in jobs)
    assert {"read", "filter", "train"} < stages(job for job in jobs if "/sub-2/" in job)


def test_a_changed_band_reruns_its_dependants(folder):
    assert stages(would_run(folder, phase={"mu": [7, 13]})) == {"features", "train"} | SUMMARIES


def test_a_changed_plotting_module_retrains_nothing(folder):
    assert after_editing(folder, "report/style.py") == {"phase/simulated/fig1", "report"}


def test_a_changed_numerical_module_reruns_its_users(folder):
    rerun = stages(after_editing(folder, "preprocessing/referencing.py"))
    assert rerun == {"reference", "features", "train"} | SUMMARIES
    assert not after_editing(folder, "models/eegnet.py")


def test_every_job_leaves_a_log_and_a_benchmark(folder):
    logs, timings = (
        list((folder / "results" / name).rglob("*.*")) for name in ("logs", "benchmarks")
    )
    assert len(logs) == len(timings) >= 17 and all(log.stat().st_size for log in logs)


def test_snakemakes_own_report(folder):
    snakemake(folder, TINY, "--report", "own.html", root=folder)
    page = (folder / "own.html").read_text()
    assert "Phase features against band power" in page and "SIMULATED DATA" in page


def test_a_bad_config_gets_one_line(folder):
    printed = snakemake(folder, TINY, "--config", "studies=[phaze]", root=folder, succeeds=False)
    assert "Did you mean 'phase'?" in printed and "Traceback" not in printed
