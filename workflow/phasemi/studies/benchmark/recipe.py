"""Every method on the same trials and the same strict folds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from phasemi import channels
from phasemi.datasets.source import numbered
from phasemi.models.registry import MODELS
from phasemi.planning import decoding, outputs, signals
from phasemi.planning.cohort import Case, Cohort, Study, channel_set
from phasemi.planning.plan import Job

HERE = "studies.benchmark"
#: Models for leave-one-subject-out. The ensemble needs some of a subject's trials to re-centre.
CHEAP = ("csp_lda", "tangent_lr", "phase_svm", "phase_lda", "power_svm", "power_lda")
_BORROWING = ("ensemble", "ensemble_no_phase")


def _params(cohort: Cohort, model: str, control: str = "none") -> dict[str, Any]:
    if model == "tfpf":
        return {"epochs": cohort.settings.tfpf_epochs}
    if model.startswith(("phase_", "power_")):
        return {"average_reference": True}
    return {"motor_only": False} if model.startswith("ensemble") and control == "frontal" else {}


def _pool(
    cohort: Cohort, task: str, trials: Mapping[str, Job], model: str, control: str
) -> Job | None:
    """What subjects lend each other. Only `donors` + 1 lend, so the cost grows in proportion."""
    if model not in _BORROWING:
        return None
    if len(trials) < 2:
        cohort.leave_out("the ensemble's borrowing", "the cohort has no other subject")
        return None
    which = "frontal" if control == "frontal" else "all"
    cases = [case for case in cohort.of(task) if control in cohort.controls(case, model)]
    size = trials[cases[0].subject].size
    return signals.stage(
        cohort,
        *("pool", None, f"{task}_{model}_{which}", f"{HERE}.pool:pool"),
        {"data": {case.subject: trials[case.subject].file("-epo.fif") for case in cases}},
        {
            "labels": cases[0].labels,
            "params": MODELS[model].params | _params(cohort, model, control),
            "channels": which,
            "donors": cohort.settings.donors + 1,
        },
        size=replace(size, trials=cases[0].trials),
        source=size,
    )


def _transfer_split(cohort: Cohort, case: Case) -> str | None:
    if not cohort.settings.cross_run:
        return None
    if case.facts.sessions > 1 or case.facts.runs > 1:
        return "session" if case.facts.sessions > 1 else "run"
    cohort.leave_out(f"scores across runs of subject {case.subject}", "there is one run only")
    return None


def _usable(cohort: Cohort, case: Case, model: str) -> bool:
    if model.startswith("ensemble") and case.facts.eeg:
        if len(channels.sensorimotor(case.facts.eeg)) < 2:
            cohort.leave_out(f"{model} of subject {case.subject}", "it uses no frontal channel")
            return False
        if len(channels.select("motor", case.facts.eeg)) < 2:
            why = "no two channels are named so; it uses all that are not named as frontal"
            cohort.leave_out(f"the ensemble's motor rows for subject {case.subject}", why)
    return True


def recipe(cohort: Cohort) -> None:
    s = cohort.settings
    if not cohort.require_window(s.window):
        return
    for task in cohort.tasks:
        trials = {c.subject: signals.epochs(cohort, c, s.band, s.window) for c in cohort.of(task)}
        pools: dict[tuple[str, str], Job | None] = {}
        for case in cohort.of(task):
            for model in (model for model in cohort.models if _usable(cohort, case, model)):
                runs = [(control, "trial") for control in cohort.controls(case, model)]
                runs += [("none", split)] if (split := _transfer_split(cohort, case)) else []
                for control, split in runs:
                    if (key := (model, channel_set(control))) not in pools:
                        pools[key] = _pool(cohort, task, trials, model, control)
                    params, data = _params(cohort, model, control), trials[case.subject]
                    decoding.train(
                        cohort, case, data, model, control, split, params, pool=pools[key]
                    )
        for model in cohort.models:
            if s.cross_subject and model in CHEAP:
                decoding.across_subjects(cohort, task, trials, model, _params(cohort, model))
    if not cohort.record.batches:
        return

    inputs = {"scores": decoding.scores(cohort)}
    titles = {model: MODELS[model].title for model in cohort.models}
    title = "Table 1. All methods on the same trials and folds"
    outputs.table(cohort, "table1", title, f"{HERE}.tables:ranking", inputs, titles=titles)
    outputs.table(cohort, "table2", "Table 2. Paired tests", f"{HERE}.tables:paired", inputs)
    title = "Fig. 1. Accuracy by method"
    outputs.figure(cohort, "fig1", title, f"{HERE}.figures:fig1", inputs, titles=titles)


BENCHMARK = Study(
    name="benchmark",
    title="all methods on equal terms",
    paper="",
    subjects={"physionet": numbered(20), "bci2a": numbered(9), "cho2017": numbered(20)},
    tasks=("left_right",),
    models=(
        *("ensemble", "ensemble_no_phase", "ensemble_no_cohort", "csp_lda", "tangent_lr"),
        *("phase_svm", "fbcsp_lda", "tfpf", "psnet"),
    ),
    other_models=tuple(MODELS),
    recipe=recipe,
)
