"""The warnings of a user's decoder reach the user, each once."""

import runpy
import subprocess
import sys
import warnings

import mne
import numpy as np
import pytest

import phasemi
from phasemi.execution.provenance import read_provenance
from phasemi.execution.runner import run
from phasemi.models.user_code import UserCodeError
from phasemi.stages.base import ancestry
from phasemi.stages.train import Fit
from running import TINY, planned, snakemake

MODEL = """
import warnings
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning

warnings.filterwarnings("ignore", "silenced")

class Mine(DummyClassifier):
    def fit(self, X, y):
        warnings.warn("silenced")
        warnings.warn(f"<b>no</b>\\noptimum, at {X.mean():.3e}", ConvergenceWarning)
        return super().fit(X, y)
"""
CONFIG = TINY | {
    "studies": ["benchmark"],
    "decoders": {"mine": {"factory": "warning_model.py:Mine", "p_value": False}},
    "models": {"benchmark": ["mine"]},
    "controls": ["shuffled"],
    "benchmark": {"folds": 3, "calibration": False, "save_decoders": False},
}
SAID = "Your decoder `mine` warned: ConvergenceWarning: <b>no</b> optimum"


@pytest.fixture(autouse=True)
def model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "warning_model.py").write_text(MODEL)
    return tmp_path / "warning_model.py"


@pytest.mark.slow
def test_the_terminal_and_the_report_show_it_also_when_nothing_runs(tmp_path):
    shown = snakemake(tmp_path, CONFIG)
    assert shown.count(SAID) == 1 and "silenced" not in shown
    page = (tmp_path / "results/report.html").read_text()
    assert page.count("ConvergenceWarning: &lt;b&gt;no&lt;/b&gt; optimum") == 1

    done = subprocess.run([sys.executable, "-m", "phasemi", "run"], capture_output=True, text=True)
    shown = done.stdout + done.stderr
    assert "Nothing to be done" in shown and shown.count(SAID) == 1


@pytest.mark.filterwarnings("always")
def test_a_job_that_goes_on_after_a_failure_keeps_those_of_its_finished_folds(model_file):
    first_fold_only = """
FITS = []

class Mine(DummyClassifier):
    def fit(self, X, y):
        FITS.append(self)
        if len(FITS) == 1:
            warnings.warn("in the first fold")
        assert len(FITS) != 2
        return super().fit(X, y)
"""
    model_file.write_text(MODEL + first_fold_only)
    plan = planned(CONFIG)
    fit = plan.of_type(Fit)[0]
    earlier = ancestry(fit.upstream)
    for stage in plan.stages.values():
        if stage.name in earlier:
            run(stage)
    with pytest.warns(UserWarning, match="first fold"), pytest.raises(UserCodeError):
        run(fit)
    run(fit)
    assert read_provenance(fit).warnings == [
        "Your decoder `mine` warned: UserWarning: in the first fold"
    ]


def test_each_call_of_evaluate_shows_it_once(model_file):
    x = np.random.default_rng(0).normal(size=(12, 2, 100))
    epochs = mne.EpochsArray(x, mne.create_info(["C3", "C4"], 100, "eeg"), verbose="error")
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        mine = runpy.run_path(str(model_file))["Mine"]
        for _ in range(2):
            phasemi.evaluate(mine(), epochs, np.arange(12) % 2, folds=3, permutations=3)
    assert [own.category.__name__ for own in shown] == ["ConvergenceWarning"] * 2
