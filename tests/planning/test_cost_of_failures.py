"""What a plan leaves out for failed jobs, and for `exclude`."""

import random

import pytest

from phasemi.config.loading import load_config
from phasemi.errors import PhasemiError
from phasemi.planning.build import build_plan
from phasemi.stages.base import Output
from phasemi.stages.score import Score
from phasemi.studies.registry import STUDIES
from running import planned

SMALL = {
    "subjects": {"physionet": [1, 2, 3], "bci2a": [1, 2], "cho2017": [1, 2]},
    "models": {"psnet": ["psnet", "eegnet"], "benchmark": ["ensemble", "csp_lda"]},
    "budget": "quick",
}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def without(*names, config=SMALL):
    return build_plan(load_config(config), STUDIES, failures=dict.fromkeys(names, "It broke."))


def cases(plan):
    return {
        (score.study, score.place.dataset, score.subject, decoding.task.name)
        for score in plan.of_type(Score)
        for training in score.predictions
        for decoding in training.decodings
    }


def job(plan, start):
    return next(name for name in plan.stages if name.startswith(start))


def test_a_lost_run_costs_the_tasks_that_need_it():
    plan = without("download/physionet/S002R05")  # executed, both fists and both feet
    assert cases(without()) - cases(plan) == {
        ("tfpf", "physionet", "2", "hands_real"),
        ("tfpf", "physionet", "2", "feet_real"),
    }
    (loss,) = plan.losses
    assert (loss.subject, loss.failures[0].file, loss.has_scores) == ("2", "S002R05.edf", True)


def test_trials_without_a_pause_cost_only_their_control():
    whole = without()
    plan = without(*(name for name in whole.stages if name.startswith("before_cue/bci2a/sub-1")))
    (loss,) = plan.losses
    assert cases(plan) == cases(whole) and all("precue" in what for what in loss.left_out)


def test_a_lost_file_of_cho_costs_only_its_subject_though_some_tasks_have_no_strict_score():
    lost = cases(without()) - cases(without("download/cho2017/s02"))
    assert {(dataset, subject) for _, dataset, subject, _ in lost} == {("cho2017", "2")}


def test_a_failed_baseline_costs_every_model_of_its_study_that_subject():
    whole = without()
    plan = without(job(whole, "train/bci2a/sub-1/saved_four_class_eegnet"))
    assert cases(whole) - cases(plan) == {("psnet", "bci2a", "1", "four_class")}


@pytest.mark.parametrize("start", ["tfpf/physionet/fig5", "subjects/bci2a/sub-1", "angles/bci2a"])
def test_a_failure_after_the_scores_costs_no_score(start):
    whole = without()
    plan = without(job(whole, start))
    assert cases(plan) == cases(whole) and len(plan.losses) == 1
    assert len(plan.outputs) == len(whole.outputs) - 1


@pytest.mark.parametrize(
    ("start", "what", "lost"),
    [
        ("train/bci2a/cohort/fit_left_right_phase", "phase: left_right across subjects", 0),
        ("pool/bci2a", "all of benchmark", 2),
    ],
)
def test_a_cohorts_job_is_blamed_on_no_subject(start, what, lost):
    whole = without()
    plan = without(job(whole, start))
    assert [(loss.subject, loss.left_out) for loss in plan.losses] == [("", (what,))]
    assert len(cases(whole) - cases(plan)) == lost


@pytest.mark.parametrize("seed", range(6))
def test_whatever_fails_the_rest_is_planned_and_every_loss_is_listed(seed):
    whole = without()
    names = [name for name in whole.stages if "/" in name]  # all but the run's own summaries
    failed = random.Random(seed).sample(names, 3**seed)
    plan = without(*failed)
    assert not set(failed) & set(plan.stages) and plan.report in plan.targets() and plan.losses
    listed = {(loss.dataset, loss.subject) for loss in plan.losses}
    for _, dataset, subject, _ in cases(whole) - cases(plan):
        assert {(dataset, subject), (dataset, "")} & listed
    for stage in plan.stages.values():  # no recording is cleaned twice
        if stage.folder in ("read", "filter", "ica", "epoch"):
            assert stage.name in whole.stages


def test_excluding_a_dataset_changes_nothing_else():
    def stages(plan):
        return {name for name, stage in plan.stages.items() if not isinstance(stage, Output)}

    whole, plan = planned(SMALL), planned(SMALL | {"exclude": {"cho2017": "all"}})
    assert stages(plan) == {name for name in stages(whole) if "/cho2017/" not in name}
    assert not (plan.losses or plan.warnings or plan.notices)
    with pytest.raises(PhasemiError, match="leaves no dataset"):
        planned({"studies": ["wpli"], "exclude": {"cho2017": "all"}})


def test_an_excluded_dataset_is_not_even_opened():
    lab = {"recordings": {"lab": {"sheet": "gone.tsv"}}, "exclude": {"lab": "all"}}
    plan = planned(lab | {"studies": ["benchmark"], "datasets": ["lab", "simulated"]})
    assert [cohort.dataset for cohort in plan.cohorts] == ["simulated"] and not plan.warnings


def test_data_that_a_paper_did_not_use_is_announced_with_its_jobs():
    config = {"studies": ["phase", "wpli"], "datasets": ["physionet"], "budget": "quick"}
    (notice,) = planned(config).notices
    alone = planned(config | {"studies": ["wpli"]})
    jobs = [s for s in alone.stages.values() if "/" in s.name]
    jobs = [s for s in jobs if s.folder not in ("rhythms", "subject_page")]
    assert f"wpli (109 subjects, {len(jobs)} jobs) will run on physionet" in notice
    assert "phase" not in notice and "exclude" in notice
