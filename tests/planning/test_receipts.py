"""A download counts by its bytes: what reruns when the cache is touched, emptied or changed."""

import json
import shutil
from pathlib import Path

import pytest

from layouts import save, simulated_run
from phasemi.datasets.public import physionet
from phasemi.execution.provenance import provenance_path
from phasemi.execution.runner import run
from phasemi.planning.fingerprint import Fingerprints
from phasemi.planning.receipts import Receipts
from phasemi.planning.staleness import outdated
from phasemi.stages.read import Read
from public_files import write_bci2a
from running import TINY, jobs_in, planned, snakemake

CONFIG = TINY | {
    "datasets": ["bci2a"],
    "subjects": {"bci2a": [1, 2]},
    "phase": {"cross_subject": False, "artifacts": "none"},
    "data_dir": "cache",
    "offline": True,
}
DOWNLOADS = {f"download/bci2a/A0{subject}{session}" for subject in "12" for session in "TE"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("receipts")
    for subject in (1, 2):
        write_bci2a(folder / "cache", subject, runs=1)
    snakemake(folder, CONFIG, "--", "results/scores.csv")
    return folder


@pytest.fixture
def rerun(finished, tmp_path):
    """Runs again in a copy of the finished folder, and returns the jobs."""
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)

    def jobs(*arguments, target="results/scores.csv", **changes):
        return jobs_in(snakemake(tmp_path, CONFIG | changes, *arguments, "--", target))

    return jobs


def subjects(jobs):
    return {job.split("/")[2] for job in jobs if "/sub-" in job}


@pytest.mark.slow
def test_fetching_the_same_bytes_again_reruns_nothing_and_hides_no_change(rerun, tmp_path):
    band = {"phase": CONFIG["phase"] | {"mu": [7, 13]}}
    jobs = rerun("--dry-run", "--forcerun", "fetch", **band)
    assert {job.split("/")[0] for job in jobs} == {"features", "train", "score", "scores"}
    (tmp_path / "cache").rename(tmp_path / "moved")
    assert not rerun()  # with every trigger of Snakemake's, as in a module:
    assert not rerun("--workflow-profile=none")
    assert rerun(target="download", data_dir="moved") == DOWNLOADS
    assert not rerun(data_dir="moved")
    # A stage that has yet to run finds the files where they are now.
    assert len(rerun("--forcerun", "read", "--until", "read", data_dir="moved")) == 2


@pytest.mark.slow
def test_changed_bytes_rerun_just_their_subject(rerun, tmp_path):
    before = (tmp_path / "results/scores.csv").read_text().splitlines()
    shutil.rmtree(tmp_path / "results/stages/read")  # as someone who frees space would
    write_bci2a(tmp_path / "cache", 2, runs=2)
    assert subjects(rerun()) == {"sub-2"}
    after = (tmp_path / "results/scores.csv").read_text().splitlines()
    assert [old == new for old, new in zip(before, after, strict=True)] == [1, 1, 0]


def test_a_rest_run_that_arrives_later_is_read(tmp_path, monkeypatch):
    def put(number):
        path = tmp_path / physionet.FOLDER / f"S001/S001R{number:02d}.edf"
        save(simulated_run(run=1, channels=["C3", "C4"]), path)

    def receipts(forced=()):
        return Receipts(plan, outdated([read], code), is_forced=forced.__contains__)

    monkeypatch.setattr(physionet.PhysioNetRun, "is_published", lambda file, sha256: True)
    config = {"studies": "wpli", "datasets": "physionet", "subjects": {"physionet": [1]}}
    plan = planned(TINY | config | {"results_dir": str(tmp_path / "results"), "offline": True})
    (read,), code = plan.of_type(Read), Fingerprints()
    rest, *others = read.receipts
    for number in (4, 8, 12):
        put(number)
    run(rest, code.of(rest))
    receipts().remove_outdated()
    assert not Path(rest.files[0]).exists()  # it is tried again while the subject waits anyway

    for stage in (*read.receipts, read):
        run(stage, code.of(stage))
    assert not outdated([read], code) and not read.load().segments[0].rest
    assert receipts().awaited_by(read) == {own.files[0]: False for own in read.receipts}
    every = [own.files[0] for own in read.receipts]
    assert receipts(forced=every).awaited_by(read) == {rest.files[0]: True}

    record = provenance_path(read)  # as format 2 has it
    stored = json.loads(record.read_text())
    record.with_suffix(".checksums.json").write_text(json.dumps(stored.pop("files")))
    record.write_text(json.dumps(stored))
    assert not outdated([read], code)

    put(1)
    assert set(outdated([read], code)) == {rest.name, read.name}
    for stage in (rest, read):
        run(stage, code.of(stage))
    assert read.load().segments[0].rest
    shutil.rmtree(tmp_path / physionet.FOLDER)  # an emptied cache changes no result
    assert set(outdated([read], code)) == {own.name for own in (rest, *others)}
