"""The commands and the Python of the tutorial and the README run as they are written."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from mne.datasets import eegbci

from layouts import save, simulated_run
from phasemi import cli
from phasemi.paths import ROOT

ENVIRONMENT = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page):
    """Each block of code, as its language and its text."""
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def shell(commands, folder):
    done = subprocess.run(
        ["sh", "-ec", commands],
        cwd=folder,
        env=os.environ | ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_tutorial_leads_to_a_report_and_a_replayed_decoder(tmp_path, monkeypatch):
    def simulated_download(subject, run, update_path):
        channels = ["Fp1", "Fp2", "FC3", "FC4", "C3", "Cz", "C4", "Pz"]
        raw = simulated_run(subject, run // 4, channels, per_run=5)
        raw.annotations.rename({"769": "T1", "770": "T2"})
        return [save(raw, tmp_path / "cache" / f"S{subject:03}R{run:02}.edf")]

    monkeypatch.setattr(eegbci, "load_data", simulated_download)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, text in blocks("docs/tutorial.md"):
        if language == "python":
            exec(text, {})
        elif language == "yaml":
            (tmp_path / "config.yaml").write_text(text)
        else:
            printed += shell(text, tmp_path)
    assert "Problems:\n  none" in printed and "WARNING" not in printed
    assert (tmp_path / "results/report.html").exists() and (tmp_path / "replay.png").exists()
    cues = pd.read_csv(tmp_path / "cues.csv")
    assert (cues["label"] == cues["predicted"]).mean() >= 0.8
    assert pd.read_csv(tmp_path / "steps.csv")["command"].count() >= 3


README_LINES = [line for _, text in blocks("README.md") for line in text.splitlines()]


def starting_with(words):
    lines = [line.partition("#")[0].strip() for line in README_LINES if line.startswith(words)]
    assert lines
    return lines


@pytest.mark.parametrize("line", starting_with("phasemi run --"))
def test_the_readmes_runs_on_public_data_can_be_planned(tmp_path, monkeypatch, capsys, line):
    """They need downloads. `phasemi check` reads the same options, and makes the same plan."""
    monkeypatch.chdir(tmp_path)
    assert cli.main(["check", *shlex.split(line)[2:]]) == 0
    assert "physionet" in capsys.readouterr().out.lower()


@pytest.mark.slow
@pytest.mark.parametrize("line", starting_with("snakemake"))
def test_the_readmes_whole_reproduction_can_be_planned(tmp_path, line):
    for name in ("Snakefile", "config", "workflow", "profiles"):
        (tmp_path / name).symlink_to(ROOT / name)
    few = "'subjects={physionet: [1], bci2a: [1]}' 'exclude={cho2017: all}'"  # all take long
    assert re.search(r"html_report +1", shell(f"{line} --dry-run --config {few}", tmp_path))


def test_the_readmes_targets_of_make_exist():
    targets = [line.split()[1] for line in starting_with("make ")]
    shell(f"make --dry-run {' '.join(targets)}", ROOT)
