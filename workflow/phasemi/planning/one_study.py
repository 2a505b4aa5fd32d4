"""Plan one study on one dataset."""

from dataclasses import replace

from phasemi.datasets.catalog import Catalog
from phasemi.errors import subject_list
from phasemi.planning.cohort import Cohort, Lost
from phasemi.planning.cost_of_failures import Losses
from phasemi.planning.study import Results, Study
from phasemi.report.curves import CurvesFigure
from phasemi.report.exhibit import Exhibit
from phasemi.report.planted import PlantedFigure, PlantedTable
from phasemi.report.quality import QualityTable, TaskTrials
from phasemi.report.summary import SummaryTable
from phasemi.stages.base import Place, Stage
from phasemi.stages.train import Train

EVERYTHING = "every table and figure"
FAILED = "a file is missing or a job failed"


def plan_study(
    study: Study, dataset: str, catalog: Catalog, place: Place, losses: Losses
) -> tuple[Cohort, Results | None]:
    """The cohort and its results, without what failed jobs have cost; None if nothing is left."""
    lost: set[Lost] = set()
    while True:
        cohort = Cohort(study, dataset, catalog.config, catalog, place.results, lost)
        results = study.recipe(cohort) if cohort.cases else None
        if results is None or not (more := losses.take_from(cohort, results.stages) - lost):
            break
        lost |= more

    if results is None and not lost:
        cohort.leave_out(EVERYTHING, "no subject can be scored in any of the tasks")
        return cohort, None
    if results is None or losses.record_if_lost(results.scores, f"all of {study.name}"):
        cohort.leave_out(EVERYTHING, FAILED)
        cohort.is_missing = True
        return cohort, None
    for task in dict.fromkeys(case.task for case in cohort.lost):
        subjects = [case.subject for case in cohort.lost if case.task == task]
        cohort.leave_out(f"{subject_list(subjects)} in task {task.name}", FAILED)

    def survives(stage: Stage, name: str) -> bool:
        if is_lost := losses.record_if_lost(stage, f"{study.name}: {name}"):
            cohort.leave_out(name, FAILED)
        return not is_lost

    exhibits = [*results.exhibits, *_shared_exhibits(cohort, results)]
    findings = [*results.findings, *filter(None, [results.positive_control])]
    return cohort, replace(
        results,
        exhibits=[own for own in exhibits if survives(own, own.heading.name)],
        unlisted=[own for own in results.unlisted if survives(own, own.heading.name)],
        files=[own for own in results.files if survives(own, own.name)],
        findings=[own for own in findings if survives(own, f"claims on {own.folder}")],
    )


def _shared_exhibits(cohort: Cohort, results: Results) -> list[Exhibit]:
    """What every study reports beside its paper's own tables and figures."""
    exhibits: list[Exhibit] = []
    if control := results.positive_control:
        title = "Positive control: accuracy on planted effects"
        exhibits += [
            PlantedFigure(heading=cohort.heading("fig_planted", title), sensitivity=control),
            PlantedTable(heading=cohort.heading("planted", title), sensitivity=control),
        ]
    exhibits += [
        SummaryTable(
            heading=cohort.heading("summary", "Every score, by model, protocol and control"),
            scores=results.scores,
        ),
        QualityTable(
            heading=cohort.heading("quality", "Data quality by subject"),
            by_task=tuple(
                TaskTrials(task=case.task.name, trials=trials)
                for case, trials in results.trials.items()
            ),
            excluded=tuple(cohort.excluded),
        ),
    ]
    if any(isinstance(stage, Train) for stage in results.scores.predictions):
        heading = cohort.heading("fig_curves", "Learning curves")
        exhibits.append(CurvesFigure(heading=heading, scores=results.scores))
    return exhibits
