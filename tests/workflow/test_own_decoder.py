"""A user's decoder under `decoders`."""

import re
import runpy
import subprocess
import sys

import mne
import pandas as pd
import pytest

import phasemi
from phasemi.errors import PhasemiError
from phasemi.paths import ROOT
from phasemi.stages.epoch import Epoch
from running import TINY, jobs_in, planned, scores, snakemake

#: The example of the docs.
MODEL = re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/own-decoder.md").read_text())[1]
CONFIG = TINY | {
    "studies": ["benchmark"],
    "decoders": {"Mine": {"factory": "my_model.py:make", "arguments": {"C": 0.5}}},
    "models": {"benchmark": ["csp_lda", "Mine"]},
    "controls": ["shuffled", "frontal", "motor", "precue"],
    "benchmark": {"permutations": 4, "folds": 3, "calibration": False, "save_decoders": False},
}


@pytest.fixture(autouse=True)
def model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "my_model.py").write_text(MODEL)
    return tmp_path / "my_model.py"


@pytest.mark.slow
def test_it_runs_as_evaluate_scores_it_and_an_exception_costs_only_its_jobs(tmp_path, model_file):
    snakemake(tmp_path, CONFIG)
    ours = pd.concat([scores(tmp_path), scores(tmp_path, "transfer")])
    assert set(ours.query("model == 'Mine'")["control"]) == {"none", *CONFIG["controls"]}
    assert "Mine,csp_lda" in (tmp_path / "results/benchmark/simulated/table2.csv").read_text()
    assert "Your decoder 'Mine' scores" in (tmp_path / "results/overview.json").read_text()

    (stage,) = planned(CONFIG).of_type(Epoch)
    make = runpy.run_path(str(model_file))["make"]
    with mne.use_log_level("error"):
        table = phasemi.evaluate(
            lambda sfreq, ch_names: make(sfreq, ch_names, C=0.5),
            mne.read_epochs(stage.file("-epo.fif")),
            runs=stage.load().index["run"],
            window=(0.5, 2.5),
            folds=3,
            permutations=4,
            name="Mine",
        )
    both = table.merge(ours, on=["subject", "task", "model", "protocol", "control"])
    assert len(both) == len(table) == 7
    for column in ("accuracy", "n_trials", "ci_low", "ci_high", "p_value", "brier"):
        assert both[f"{column}_x"].tolist() == pytest.approx(
            both[f"{column}_y"].tolist(), abs=1e-3, nan_ok=True
        )

    model_file.write_text("# A comment is no change.\n" + MODEL)
    assert not jobs_in(snakemake(tmp_path, CONFIG, "--dry-run"))
    fault = "    if 'C3' not in ch_names:\n        raise KeyError('no C3')\n    return make_"
    model_file.write_text(MODEL.replace("    return make_", fault))
    due = jobs_in(snakemake(tmp_path, CONFIG, "--dry-run"))
    of_signals = [job for job in due if job.startswith(("train", "epoch", "read", "filter"))]
    assert len(of_signals) == 5 and all("_Mine_" in job for job in of_signals)

    command = [sys.executable, "-m", "phasemi", "run", "results/scores.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "Your decoder `Mine` raised an exception" in done.stdout
    assert re.search(r'my_model.py", line \d+, in make\n.*\nKeyError: .no C3', done.stdout)
    kept = scores(tmp_path).groupby("model")["control"].agg(set)
    assert kept["Mine"] == kept["csp_lda"] - {"frontal"}


@pytest.mark.parametrize(
    ("factory", "code", "message"),
    [
        ("gone.py:make", "", "gone.py is not found"),
        ("no_such.module:make", "", "Install it"),
        ("my_model.py", "", "Write it as `my_model.py:make`"),
        ("my_model.py:mak", MODEL, "Did you mean 'make'"),
        ("my_model.py:make", "def make(C): pass", "returned None, which is no estimator"),
        ("my_model.py:make", "def make(C): return dict", "no estimator"),
        ("my_model.py:make", "def make(): pass", "unexpected keyword argument 'C'"),
        ("my_model.py:make", "def make(:", "(?s)Your decoder `Mine` raised.*SyntaxError"),
        ("my_model.py:make", "import sys\nsys.exit(3)", "(?s)line 2.*SystemExit: 3"),
    ],
)
def test_a_bad_factory_is_refused_while_planning(model_file, factory, code, message):
    model_file.write_text(code)
    with pytest.raises(PhasemiError, match=message):
        planned(CONFIG | {"decoders": {"Mine": {"factory": factory, "arguments": {"C": 1}}}})


@pytest.mark.parametrize("factory", ["lab_code.entry:make", "entry_point.py:make"])
def test_the_users_modules_that_it_imports_count_too(tmp_path, factory):
    package = tmp_path / "lab_code"
    package.mkdir()
    files = {"__init__": "", "entry": "from .model import make", "model": MODEL, "unused": ""}
    for name, code in files.items():
        (package / f"{name}.py").write_text(code)
    (tmp_path / "entry_point.py").write_text("from lab_code.entry import make")

    def jobs_after_editing(name):
        with (package / f"{name}.py").open("a") as file:
            file.write("\nEDITED = True")
        stages = planned(CONFIG | {"decoders": {"Mine": {"factory": factory}}}).stages
        return {name for name in stages if "_Mine_" in name}

    first = jobs_after_editing("unused")
    assert first == jobs_after_editing("unused") and first.isdisjoint(jobs_after_editing("model"))


def test_it_joins_the_default_models_but_cannot_take_the_name_of_one():
    (cohort,) = planned(CONFIG | {"models": {}}).cohorts
    assert [cohort.models[0].name, cohort.models[-1].name] == ["ensemble", "Mine"]
    assert "is not used" in planned(CONFIG | {"studies": ["phase"]}).warnings[0]
    with pytest.raises(PhasemiError, match="built in"):
        planned(CONFIG | {"models": {}, "decoders": {"eegnet": {"factory": "my_model.py:make"}}})


def test_two_decoders_may_have_helpers_of_one_name_and_arguments_in_exponent_form(tmp_path):
    decoders = {}
    for name, estimator in (("first", "SVC"), ("second", "LinearSVC")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "twin_helper.py").write_text(f"from sklearn.svm import {estimator}")
        (tmp_path / name / "twin.py").write_text(
            f"from twin_helper import {estimator}\ndef make(C): return {estimator}(C=C)"
        )
        decoders[name] = {"factory": f"{tmp_path / name}/twin.py:make", "arguments": {"C": "1e-3"}}
    config = {"studies": "benchmark", "datasets": "simulated", "decoders": decoders}
    config |= {"models": {"benchmark": list(decoders)}, "results_dir": str(tmp_path)}
    made = [model.factory.make(model.name) for model in planned(config).cohorts[0].models]
    assert [(type(own).__name__, own.C) for own in made] == [("SVC", 0.001), ("LinearSVC", 0.001)]
