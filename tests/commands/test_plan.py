"""What `phasemi plan` estimates."""

import re
from dataclasses import replace

import pytest
import yaml

from phasemi import cli
from phasemi.commands.plan import command, costs
from phasemi.commands.plan.costs import usual_seconds
from phasemi.models.registry import MODELS
from phasemi.paths import ROOT
from phasemi.stages.train import Fit, Train
from running import TINY, planned

SMALL = {
    "studies": ["phase", "benchmark"],
    "datasets": ["physionet"],
    "subjects": {"physionet": [1, 2, 3]},
    "tasks": ["left_right"],
    "models": {"benchmark": ["csp_lda", "tangent_lr", "fbcsp_lda"]},
    "readings": True,
    "planted": True,
}
DEMO = yaml.safe_load((ROOT / "config" / "demo.yaml").read_text())


@pytest.mark.parametrize(("config", "measured"), [(SMALL, 206), (DEMO, 283)], ids=["small", "demo"])
def test_the_costs_add_up_to_the_seconds_of_measured_runs(config, measured):
    total = sum(map(usual_seconds, planned(config).stages.values()))
    assert total == pytest.approx(measured, rel=1 / 3)


def test_the_estimate_follows_the_machine_and_costs_the_paper_budget(monkeypatch):
    config = TINY | {"studies": "psnet", "models": {"psnet": "psnet"}, "budget": "standard"}
    plan = planned(config | {"datasets": "bci2a", "subjects": {}})
    monkeypatch.setattr(command, "slowness", lambda: 2)
    printed = command.estimate(plan, 8)
    download, _, jobs, hours = map(float, printed.partition("\ntotal")[2].split()[:4])
    assert (download, jobs) == (pytest.approx(9 * 0.043, abs=0.01), len(plan.stages))
    seconds = sum(map(usual_seconds, plan.stages.values()))
    assert hours == pytest.approx(2 * seconds / 3600, abs=0.001)
    # Four times the epochs and ten times the repeats, beside work that does not grow.
    assert 25 * hours < float(re.search(r"budget: paper`: ([\d.]+)", printed)[1]) < 40 * hours


def test_the_machine_is_timed_against_the_one_of_the_tables(monkeypatch):
    clock = (3 * costs.TIMING_SECONDS * tick for tick in range(100))
    monkeypatch.setattr(costs, "process_time", lambda: next(clock))
    assert costs.slowness() == pytest.approx(3)


def test_each_entry_for_a_model_names_one():
    kinds = {costs._kind(model) for model in MODELS.values()}
    assert {*costs.FITS, *costs.REFITS, *costs.STEPS} <= kinds


@pytest.mark.parametrize(("kind", "known"), [(Fit, "tangent_lr"), (Train, "eegnet")])
def test_a_model_without_an_entry_costs_like_a_usual_one(kind, known):
    plan = planned(TINY | {"studies": "benchmark", "models": {"benchmark": known}})
    (stage,) = plan.of_type(kind)
    (decoding,) = stage.decodings
    new = replace(decoding, model=replace(decoding.model, estimator="new:Classifier"))
    assert 0.5 < usual_seconds(replace(stage, decodings=(new,))) / usual_seconds(stage) < 2


def test_ctrl_c_ends_a_command_without_a_traceback(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "_plan", interrupted)
    assert cli.main(["plan"]) == 130
