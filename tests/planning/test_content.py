"""A recording is known by its bytes: what reruns when its files are touched, moved or changed."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from phasemi.planning.content import settle_receipts

from layouts import save, simulated_run, write_sheet
from phasemi.datasets.public import physionet
from phasemi.errors import PhasemiError
from phasemi.execution.runner import run
from phasemi.stages.read import Read
from public_files import write_bci2a
from running import TINY, jobs_in, planned, snakemake

CONFIG = TINY | {
    "datasets": ["bci2a", "lab"],
    "subjects": {"bci2a": [1, 2]},
    "phase": {"cross_subject": False, "artifacts": "none"},
    "data_dir": "cache",
    "offline": True,
}
DOWNLOADS = {f"download/bci2a/A0{subject}{session}" for subject in "12" for session in "TE"}


def write_lab(folder):
    for subject in (1, 2):
        save(simulated_run(subject, channels=["C3", "Cz", "C4"]), folder / f"s{subject}.edf")
    return {"lab": write_sheet(folder, "a\ts1.edf", "b\ts2.edf") | {"sheet": "lab/sheet.tsv"}}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("content")
    for subject in (1, 2):
        write_bci2a(folder / "cache", subject, runs=1)
    config = CONFIG | {"recordings": write_lab(folder / "lab")}
    snakemake(folder, config, "--", "results/scores.csv")
    return folder, config


@pytest.fixture
def rerun(finished, tmp_path):
    """Runs again in a copy of the finished folder, and returns the jobs."""
    shutil.copytree(finished[0], tmp_path, dirs_exist_ok=True)

    def jobs(*arguments, **changes):
        config = finished[1] | changes
        return jobs_in(snakemake(tmp_path, config, *arguments, "--", "results/scores.csv"))

    return jobs


def subjects(jobs):
    return {"/".join(job.split("/")[1:3]) for job in jobs if "/sub-" in job}


def test_touched_and_moved_files_rerun_nothing(rerun, tmp_path):
    for file in [*tmp_path.rglob("*.mat"), *tmp_path.rglob("*.edf")]:
        file.touch()
    assert not rerun()
    (tmp_path / "cache").rename(tmp_path / "other cache")
    (tmp_path / "lab").rename(tmp_path / "moved")
    (tmp_path / "moved/s2.edf").rename(tmp_path / "moved/renamed.edf")
    lab = {"lab": write_sheet(tmp_path / "moved", "a\ts1.edf", "b\trenamed.edf")}
    assert not rerun(data_dir="other cache", recordings=lab)
    # A stage that has yet to run finds the files where they are now.
    jobs = rerun("--forcerun", "read", "--until", "read", data_dir="other cache", recordings=lab)
    assert len(jobs) == 4


def test_fetching_again_reruns_nothing_else(rerun, tmp_path):
    assert rerun("--forcerun", "fetch") == DOWNLOADS
    assert not rerun()
    shutil.rmtree(tmp_path / "results/stages/download")  # as a killed fetch loses its receipt
    assert rerun("--forcerun", "fetch") == DOWNLOADS


def test_a_download_that_is_due_hides_no_later_change(rerun, tmp_path):
    band = {"phase": CONFIG["phase"] | {"mu": [7, 13]}}
    alone = rerun("--dry-run", **band)
    assert "bci2a/sub-1" in subjects(alone)
    assert rerun("--dry-run", "--forcerun", "fetch", **band) == alone | DOWNLOADS

    for record in tmp_path.glob("results/provenance/**/*-????????.json"):
        record.write_text(json.dumps(json.loads(record.read_text()) | {"code": "of a release"}))
    for record in tmp_path.glob("results/provenance/download/*/*.json"):
        record.unlink()
    due = rerun("--dry-run")
    assert due > DOWNLOADS and any(job.startswith("read/bci2a/") for job in due)


def test_changed_bytes_rerun_just_their_subject(rerun, tmp_path):
    before = (tmp_path / "results/scores.csv").read_text().splitlines()
    edf = tmp_path / "lab/s1.edf"
    content, status = edf.read_bytes(), edf.stat()
    edf.write_bytes(content[:5000] + b"\1\2" + content[5002:])
    os.utime(edf, ns=(status.st_atime_ns, status.st_mtime_ns))  # the same size and date
    assert subjects(rerun("--dry-run")) == {"lab/sub-a"}
    edf.write_bytes(content)

    write_bci2a(tmp_path / "cache", 2, runs=2)
    assert len(jobs_in(snakemake(tmp_path, rerun_config(tmp_path), "--", "download"))) == 2
    assert subjects(rerun()) == {"bci2a/sub-2"}
    after = (tmp_path / "results/scores.csv").read_text().splitlines()
    assert [old == new for old, new in zip(before, after, strict=True)] == [1, 1, 0, 1, 1]
    assert not rerun()

    shutil.rmtree(tmp_path / "results/stages/read")  # as someone who frees space would
    write_bci2a(tmp_path / "cache", 2, runs=3)
    assert subjects(rerun("--dry-run")) == {"bci2a/sub-2"}


def rerun_config(folder):
    return CONFIG | {"datasets": ["bci2a"], "data_dir": str(folder / "cache")}


def reads(folder, **config):
    plan = planned(TINY | {"results_dir": str(folder / "results"), "offline": True} | config)
    settle_receipts(plan.of_type(Read))
    return plan.of_type(Read)


def test_a_rest_run_that_arrives_later_is_read(tmp_path, monkeypatch):
    def put(number):
        path = tmp_path / physionet.FOLDER / f"S001/S001R{number:02d}.edf"
        save(simulated_run(run=1, channels=["C3", "C4"]), path)

    monkeypatch.setattr(physionet.PhysioNetRun, "is_published", lambda file, sha256: True)
    config = {"studies": "wpli", "datasets": "physionet", "subjects": {"physionet": [1]}}
    for number in (4, 8, 12):
        put(number)
    (first,) = reads(tmp_path, **config)
    run(first.receipts[0])
    reads(tmp_path, **config)
    assert first.receipts[0].receipt() is None  # it is tried again while the subject waits anyway
    for stage in (*first.receipts, first):
        run(stage)
    rest = first.receipts[0]
    assert not rest.may_still_arrive()
    assert replace(rest, site=replace(rest.site, offline=False)).may_still_arrive()
    assert reads(tmp_path, **config) == [first]

    put(1)
    (second,) = reads(tmp_path, **config)
    assert second.name != first.name and rest.receipt() is None
    for stage in (rest, second):
        run(stage)
    assert second.load().segments[0].rest and not first.load().segments[0].rest
    shutil.rmtree(tmp_path / physionet.FOLDER)  # an emptied cache changes no result
    assert reads(tmp_path, **config) == [second]


def test_a_version_1_receipt_is_fetched_again(tmp_path):
    config = {"datasets": "bci2a", "subjects": {"bci2a": [1]}}
    write_bci2a(tmp_path, runs=1)
    fetch = reads(tmp_path, **config)[0].receipts[0]
    receipt = Path(fetch.file(".json"))
    receipt.parent.mkdir(parents=True)
    file = {"path": "/another/cache/A01T.mat", "bytes": 1, "sha256": "0" * 64}
    receipt.write_text(json.dumps({"files": [file], "missing": None}))
    reads(tmp_path, **config)
    assert not receipt.exists()


def test_a_file_that_changes_during_the_run_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = {"datasets": "lab", "subjects": {}, "recordings": write_lab(tmp_path / "lab")}
    first, _ = reads(tmp_path, **config)
    shutil.copy("lab/s2.edf", "lab/s1.edf")
    with pytest.raises(PhasemiError, match="changed since the run began"):
        run(first)


def test_every_part_of_a_split_fif_file_counts(tmp_path):
    raw = simulated_run(per_run=24)
    raw.save(tmp_path / "a_raw.fif", split_size="2MB", verbose="error")
    config = {"datasets": "lab", "recordings": {"lab": write_sheet(tmp_path, "a\ta_raw.fif")}}
    (read,) = reads(tmp_path, **config, subjects={})
    assert len(read.own_files) == len(list(tmp_path.glob("a_raw*.fif"))) > 1
