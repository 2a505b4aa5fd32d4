"""What format version 1 wrote still opens, and can be run on.

format1.tar.xz is a working folder that commit f4ac187 left: a config, a sheet, one SIMULATED
recording, the scores and tables made of it, and Snakemake's records. Never make it again.
"""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
import yaml

from phasemi.datasets.recording import Recording
from phasemi.models import PSNetClassifier
from phasemi.preprocessing.trials import Trials
from phasemi.storage import read_csv
from running import scores, snakemake


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(Path(__file__).with_name("format1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_its_weights_give_the_predictions_that_it_stored(folder):
    (weights,) = folder.glob("results/stages/train/*/*/*.pt")
    trials = Trials.load(*folder.glob("results/stages/epoch/*/*/0.5to1.5s-*-epo.fif"))
    stored = read_csv(weights.with_suffix(".csv")).query("protocol == 'strict'")
    folds = torch.load(weights, weights_only=True)["folds"]
    assert len(folds) == 2
    for number, state in enumerate(folds):
        held_out = trials.take(np.isin(trials.index["trial"], state["test_trials"]))
        decoder = PSNetClassifier(trials.sfreq).restore(state)
        expected = stored.loc[stored["fold"] == number, ["p_left_hand", "p_right_hand"]]
        np.testing.assert_allclose(decoder.predict_proba(held_out.data), expected, atol=1e-4)


def test_its_recordings_open(folder):
    recording = Recording.load(*folder.glob("results/stages/read/*/*/*_raw.fif"))
    assert (recording.names, len(recording.segments[0].cues)) == (["C3", "Cz", "C4"], 8)


@pytest.mark.slow
@pytest.mark.parametrize("with_records", [True, False])
def test_it_can_be_run_on_and_loses_nothing(folder, with_records):
    if not with_records:
        shutil.rmtree(folder / ".snakemake")
    before = scores(folder)
    stages = {file: file.read_bytes() for file in folder.glob("results/stages/*/*/*/*")}
    config = yaml.safe_load((folder / "config.yaml").read_text()) | {"controls": ["shuffled"]}
    config |= {"readings": False, "planted": False}  # which take long, and change no score
    # With the defaults of that time, the scores are the same.
    config["phase"] |= {"artifacts": "none", "select": None}
    config["psnet"] |= {"crop_first": False, "weight_decay": 1e-4}
    if not with_records:  # once is enough for the network
        config["studies"], before = ["phase"], before.query("study == 'phase'")
    snakemake(folder, config)
    after = scores(folder)
    assert set(after["control"]) == {"none", "shuffled"}
    plain = after.query("control == 'none'").reset_index(drop=True)
    assert list(after.columns[: len(before.columns)]) == list(before.columns)
    same = before.columns.drop(["ci_low", "ci_high"])  # those intervals were too narrow
    pd.testing.assert_frame_equal(plain[same], before[same])
    assert stages == {file: file.read_bytes() for file in stages}
    assert (folder / "results/report.html").exists()
