"""What reruns, through Snakemake itself, on a copy of the checkout."""

import json
import os
import re
import shutil
from importlib.metadata import version

import pytest

from phasemi.paths import ROOT
from running import TINY, jobs_in, snakemake

SUMMARIES = {"score", "phase", "claims", "scores", "transfer", "costs"}
SUMMARIES |= {"missing", "overview", "subjects", "report"}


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


def after_editing(folder, *modules, adding="EDITED = True\n"):
    files = [folder / "workflow" / "phasemi" / module for module in modules]
    sources = {file: file.read_text() for file in files}
    for file, source in sources.items():
        file.write_text(source + adding)
    try:
        return would_run(folder)
    finally:
        for file, source in sources.items():
            file.write_text(source)


def test_a_second_run_does_nothing(folder):
    assert "Nothing to be done" in snakemake(folder, TINY | {"offline": True}, root=folder)


def test_an_added_subject_runs_only_its_own_jobs_and_the_summaries(folder):
    jobs = would_run(folder, subjects={"simulated": [1, 2]})
    assert not any("/sub-1/" in job for job in jobs)
    assert {"read", "filter", "train"} < stages(job for job in jobs if "/sub-2/" in job)


def test_a_changed_band_reruns_its_dependants(folder):
    assert (
        stages(would_run(folder, phase={"mu": [7, 13]}))
        == {"features", "angles", "train"} | SUMMARIES
    )


def test_a_changed_plotting_module_retrains_nothing(folder):
    drawn = {"phase/simulated/fig1", "subjects/simulated/sub-1", "report"}
    assert after_editing(folder, "report/style.py") == drawn


def test_a_changed_numerical_module_reruns_its_users(folder):
    rerun = stages(after_editing(folder, "preprocessing/referencing.py"))
    assert rerun == {"reference", "features", "angles", "train"} | SUMMARIES
    assert not after_editing(folder, "models/eegnet.py")


def test_a_comment_or_a_docstring_reruns_nothing(folder):
    assert not after_editing(folder, "stages/base.py", adding='# A comment.\n"""A docstring."""\n')


def test_a_user_may_rerun_by_date_alone(folder, monkeypatch):
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(folder / "by_date"))
    (folder / "by_date").mkdir()
    (folder / "by_date/config.yaml").write_text("rerun-triggers: mtime")
    assert not after_editing(folder, "stages/filter.py")


@pytest.fixture
def copied_run(folder, tmp_path):
    """Another working folder for the same checkout, with Snakemake's records."""
    for name in ("results", ".snakemake"):
        shutil.copytree(folder / name, tmp_path / name)

    def jobs(*arguments):
        return jobs_in(snakemake(tmp_path, TINY, *arguments, root=folder))

    return jobs


def test_an_edit_reaches_what_follows_although_its_stage_wrote_the_same_bytes(folder, copied_run):
    file = folder / "workflow/phasemi/studies/phase/angles.py"
    source = file.read_text()
    file.write_text(source + "EDITED = True\n")
    try:
        assert stages(copied_run("--until=angles")) == {"angles"}
        assert "claims" in copied_run("--dry-run")
    finally:
        file.write_text(source)


def test_files_that_another_folder_made_with_other_code_are_made_again(copied_run, tmp_path):
    assert not copied_run("--dry-run")
    record = next(tmp_path.glob("results/provenance/reference/*/*/*.json"))
    record.write_text(json.dumps(json.loads(record.read_text()) | {"code": "another"}))
    assert {"reference", "train", "scores"} < stages(copied_run("--dry-run"))


def test_a_changed_limit_or_a_new_kind_of_model_retrains_nothing(folder):
    assert not after_editing(folder, "planning/resources.py")
    # These show the models' titles.
    redrawn = {"missing", "overview", "subjects", "report"}
    assert stages(after_editing(folder, "models/kinds.py")) == redrawn


def test_a_folder_without_snakemakes_records_still_follows_the_config(folder, tmp_path):
    shutil.copytree(folder / "results", tmp_path / "results")

    def would_run_here(*target, **changes):
        return jobs_in(snakemake(tmp_path, TINY | changes, "--dry-run", *target, root=folder))

    assert not would_run_here()
    jobs = would_run_here("--", "results/scores.csv", phase={"order": 3})
    assert stages(jobs) == {"features", "train", "score", "scores"}
    record = tmp_path / "results/provenance/scores.json"  # as if another config had run since
    record.write_text(json.dumps(json.loads(record.read_text()) | {"key": "another"}))
    assert would_run_here() == {"scores", "report"}


def test_the_report_tells_of_an_upgraded_library(folder, tmp_path):
    for name in ("results", ".snakemake"):
        shutil.copytree(folder / name, tmp_path / name)
    before = version("scikit-learn")
    assert "Libraries have changed" not in (tmp_path / "results/report.html").read_text()
    upgrade = tmp_path / "site" / "scikit_learn-99.0.dist-info"
    upgrade.mkdir(parents=True)
    (upgrade / "METADATA").write_text("Name: scikit-learn\nVersion: 99.0\n")
    upgraded = os.environ | {"PYTHONPATH": str(upgrade.parent)}

    assert jobs_in(snakemake(tmp_path, TINY, root=folder, env=upgraded)) == {"report"}
    assert f"scikit-learn {before} (now 99.0)" in (tmp_path / "results/report.html").read_text()

    snakemake(tmp_path, TINY | {"batch": False}, "--forcerun", "fit", root=folder, env=upgraded)
    page = (tmp_path / "results/report.html").read_text()
    made_with = dict(re.findall(r'(\w+)\.(?:tex|pdf)">\w+</a>\s*<details.*?</summary>(.*?)<', page))
    assert f"scikit-learn {before} and 99.0" in made_with["table1"]  # features, and the fit
    assert f"scikit-learn {before}," in made_with["fig1"]
    assert "99.0" not in made_with["quality"] and "mne" in made_with["quality"]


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
