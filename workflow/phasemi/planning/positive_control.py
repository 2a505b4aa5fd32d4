"""Plan a study's positive control: its own decodings, on trials with a planted effect."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from phasemi.evaluation.planting import Effect
from phasemi.models.model import Model
from phasemi.planning.cases import Case
from phasemi.planning.cohort import Cohort
from phasemi.planning.comparability import is_wanted
from phasemi.planning.decoding import scored
from phasemi.stages.data import TrialStage
from phasemi.stages.sensitivity import Planted, Sensitivity
from phasemi.stages.train import Decoding

NETWORK_FOLDS = 3


def graded(method: str, effect: Effect) -> list[Planted]:
    """The method on each of the effect's sizes, from none."""
    return [Planted(method=method, effect=replace(effect, size=size)) for size in effect.sizes]


def positive_control(
    cohort: Cohort, trials: Mapping[Case, TrialStage], effects: Sequence[tuple[Model, Effect]]
) -> Sensitivity | None:
    """Each model on its effect, in the first task. None if no such control is wanted.

    Networks are slow, so they get few folds and the first few subjects. Those other than the
    study's main one get one subject and the largest size.
    """
    if not effects or not is_wanted(
        cohort, "the positive control", asked=cohort.config.planted, setting="planted: true"
    ):
        return None
    task = cohort.tasks[0]
    planted, decodings = [], []
    for model, effect in effects:
        cases, sizes = cohort.of(task), graded(model.name, effect)
        folds = cohort.budget.folds
        if model.needs_epochs:
            folds = min(cohort.budget.folds, NETWORK_FOLDS)
            cases = cases[: cohort.config.planted_network_subjects]
            if model.name != cohort.main.name:
                cases, sizes = cases[:1], sizes[-1:]
        planted += sizes
        for own in sizes:
            renamed = replace(model, name=own.name, permutes_up_to=0)
            decodings += [
                Decoding(
                    data=trials[case],
                    task=task,
                    model=renamed,
                    splits=("trial",),  # the labels are shuffled, so the runs say nothing of them
                    folds=folds,
                    effect=own.effect,
                )
                for case in cases
            ]
    scores = scored(cohort, decodings, repeats=1)
    return Sensitivity(scores=scores.scores, planted=tuple(planted), task=task.name)
