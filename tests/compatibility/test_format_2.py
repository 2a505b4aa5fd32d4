"""What format version 2 wrote can be run on.

format2.tar.xz is a working folder that commit daa1967 left: a config, a sheet, one SIMULATED
recording, the scores and tables made of it, and Snakemake's records. Never make it again.
"""

import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest
import yaml

from phasemi import cli
from running import jobs_in, scores, snakemake


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(Path(__file__).with_name("format2.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("with_records", [True, False])
def test_it_can_be_run_on_and_gives_the_same_scores(folder, with_records):
    """Without Snakemake's records, as after a killed batch, no file may stay stale for good."""
    if not with_records:
        shutil.rmtree(folder / ".snakemake")
    before, files = scores(folder), set(folder.glob("results/stages/*/*/*/*"))
    config = yaml.safe_load((folder / "config.yaml").read_text())
    config |= {"readings": False, "planted": False}  # which take long, and change no score
    target = [] if with_records else ["--", "results/scores.csv"]
    rerun = jobs_in(snakemake(folder, config, *target))
    assert {"read", "filter", "train"} < {job.split("/")[0] for job in rerun}
    after = scores(folder)
    assert list(after.columns[: len(before.columns)]) == list(before.columns)
    same = before.columns.drop("p_value")  # which comes from other permutations
    pd.testing.assert_frame_equal(after[same], before[same], atol=1e-4)
    assert all(file.exists() for file in files)
    assert (folder / "results/report.html").exists() == with_records
    assert not jobs_in(snakemake(folder, config, "--dry-run", *target))


@pytest.mark.slow
def test_clean_asks_before_it_removes_the_last_runs_files(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    files = list(folder.glob("results/stages/features/*/*/*"))
    assert cli.main(["clean", "--yes", "--force"]) == 1  # none of it has been computed anew
    assert "Nothing was deleted" in capsys.readouterr().err
    snakemake(folder, yaml.safe_load((folder / "config.yaml").read_text()), "--until=read")
    assert cli.main(["clean", "--yes"]) == 1
    assert "another config" in capsys.readouterr().err
    assert files and all(file.exists() for file in files)
    assert cli.main(["clean", "--yes", "--force"]) == 0
    assert not any(file.exists() for file in files)
