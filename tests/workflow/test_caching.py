"""Snakemake does what the records say. tests/planning/test_staleness.py has what they say."""

import json
import shutil

import pytest

from phasemi.paths import REPLACED
from running import TINY, jobs_in, snakemake

CONFIG = TINY | {"phase": {"artifacts": "none"}}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("caching") / "a folder"
    folder.mkdir()
    snakemake(folder, CONFIG)
    return folder


@pytest.fixture
def other_folder(finished, tmp_path):
    """With the results, but without Snakemake's own records."""
    shutil.copytree(finished / "results", tmp_path / "results")
    return tmp_path


def stages(printed):
    return {job.split("/")[0] for job in jobs_in(printed)}


def test_a_second_run_does_nothing_whatever_the_dates(other_folder):
    for file in other_folder.glob("results/stages/read/*/*/*"):
        file.touch()
    assert "Nothing to be done" in snakemake(other_folder, CONFIG | {"offline": True})


def test_every_job_leaves_a_log_a_benchmark_and_a_record_of_its_name(finished):
    logs, timings, records = (
        {
            file.relative_to(root).with_suffix("")
            for file in root.rglob("*.*")
            if file.stat().st_size
        }
        for root in (finished / "results" / name for name in ("logs", "benchmarks", "provenance"))
    )
    assert len(logs) >= 17 and logs == timings and logs < records


def test_a_run_for_one_file_leaves_no_report_that_contradicts_it(other_folder):
    results, config = (
        other_folder / "results",
        CONFIG | {"phase": {"artifacts": "none", "order": 3}},
    )
    report = (results / "report.html").read_bytes()
    printed = snakemake(other_folder, config, "--no-hooks", "--", "results/scores.csv")
    assert stages(printed) == {"features", "train", "score", "scores"}
    assert not (results / "report.html").exists() and not any(results.glob("phase/*/table1.*"))
    assert (results / REPLACED / "report.html").read_bytes() == report
    assert (results / "phase/simulated/quality.csv").exists()


@pytest.mark.slow
def test_files_of_other_code_are_made_again_unless_the_user_keeps_them(other_folder):
    record = next(other_folder.glob("results/provenance/reference/*/*/*.json"))
    record.write_text(json.dumps(json.loads(record.read_text()) | {"code": "another"}))
    printed = snakemake(other_folder, CONFIG, "--dry-run")
    assert {"reference", "train", "scores"} < stages(printed) and "epoch" not in stages(printed)
    assert "1 job ran with other code" in printed and "--rerun-triggers mtime" in printed
    assert "`--touch` cannot" in snakemake(other_folder, CONFIG, "--touch", succeeds=False)
    assert not jobs_in(snakemake(other_folder, CONFIG, "--rerun-triggers=mtime"))
    assert (other_folder / "results/report.html").exists()


@pytest.mark.slow
def test_snakemakes_own_report(finished):
    snakemake(finished, CONFIG, "--report", "own.html")
    page = (finished / "own.html").read_text()
    assert "Phase features against band power" in page and "SIMULATED DATA" in page


@pytest.mark.slow
def test_a_bad_config_gets_one_line(tmp_path):
    printed = snakemake(tmp_path, CONFIG, "--config", "studies=[phaze]", succeeds=False)
    assert "Did you mean 'phase'?" in printed and "Traceback" not in printed
