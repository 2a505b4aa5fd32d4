"""Connectivity matrices, the 3D-CNN, and surrogate-thresholded graphs."""

from collections.abc import Sequence
from dataclasses import replace

from phasemi.choices import ChannelSet, Condition
from phasemi.config.studies import TfpfSettings
from phasemi.datasets.source import numbered
from phasemi.models import registry
from phasemi.models.kinds import ConnectivityNetwork
from phasemi.planning.cohort import Case, Cohort
from phasemi.planning.decoding import scored
from phasemi.planning.signals import cleaned
from phasemi.planning.study import Results, Study
from phasemi.report.exhibit import Exhibit
from phasemi.report.scores import printed_file
from phasemi.stages.epoch import Epoch
from phasemi.stages.score import CohortScores
from phasemi.stages.train import Decoding, channels_for
from phasemi.studies.tfpf.connectivity import Connectivity, Surrogates
from phasemi.studies.tfpf.figures import NetworksFigure, StepFigure, SubjectsFigure
from phasemi.studies.tfpf.graphs import Graphs
from phasemi.studies.tfpf.schematics import (
    CnnFigure,
    ThresholdingFigure,
    VolumesFigure,
    WindowsFigure,
)
from phasemi.studies.tfpf.tables import GraphTable, LiteratureTable

TfpfCohort = Cohort[TfpfSettings, ConnectivityNetwork]
IMAGERY = ("left_right", "hands_feet", "three_class", "four_class")
EXECUTED = ("left_real", "right_real", "hands_real", "feet_real")
SHORTEST_TRIAL = 0.5  # seconds


def recipe(cohort: TfpfCohort) -> Results | None:
    settings = cohort.settings
    if not cohort.require_window((SHORTEST_TRIAL / 2, SHORTEST_TRIAL)):
        return None
    trials = {case: _trials(cohort, case) for case in cohort.cases}

    # Train the 3D-CNN on every task, and with other window steps on the first.
    first_task = cohort.tasks[0]
    decodings = []
    for case in cohort.cases:
        for control in cohort.controls(case, cohort.main):
            decodings += _both_protocols(cohort, case, trials[case], settings.step, control)
    other_steps = [step for step in settings.steps if step != settings.step]
    for case in cohort.of(first_task):
        for step in other_steps:
            decodings += _both_protocols(cohort, case, trials[case], step, "none")
    scores = scored(cohort, decodings)

    # Keep the edges that beat their surrogates.
    graphs = tuple(_graphs(cohort, case, trials[case]) for case in cohort.of(first_task))

    exhibits = [
        LiteratureTable(
            heading=cohort.heading("table1", "Table 1. The 3D-CNN beside the literature"),
            scores=scores,
            printed=printed_file("tfpf"),
        ),
        *_schematics(cohort, graphs[0]),
        StepFigure(
            heading=cohort.heading("fig5", "Fig. 5. Accuracy by window step"),
            scores=scores,
            task=first_task.name,
            steps={_network(cohort, step).name: step for step in [settings.step, *other_steps]},
        ),
        *_accuracy_by_subject(cohort, scores),
        NetworksFigure(
            heading=cohort.heading("fig9", "Fig. 9. Networks of the best subject"),
            scores=scores,
            graphs=graphs,
            task=first_task.name,
            rank="best",
        ),
        NetworksFigure(
            heading=cohort.heading("fig10", "Fig. 10. Networks of the worst subject"),
            scores=scores,
            graphs=graphs,
            task=first_task.name,
            rank="worst",
        ),
        GraphTable(heading=cohort.heading("graphs", "Graph measures"), graphs=graphs),
    ]
    return Results(scores=scores, exhibits=exhibits, trials=trials)


def _trials(cohort: TfpfCohort, case: Case) -> Epoch:
    """The whole task period, band-passed and cleaned."""
    settings, facts = cohort.settings, case.facts
    recording = cleaned(cohort, case, band=settings.band, artifacts=settings.artifacts)
    if facts.task_seconds < settings.width + settings.step:
        why = "a trial holds one window only, so both protocols split by trial"
        cohort.leave_out(f"sliding windows of subject {case.subject}", why)
    return Epoch(recording=recording, window=(max(0, facts.span[0]), facts.task_seconds), margin=0)


def _planes(
    cohort: TfpfCohort, trials: Epoch, step: float, channels: ChannelSet = "all"
) -> Connectivity:
    settings = cohort.settings
    return Connectivity(
        trials=trials,
        measures=tuple(settings.measures),
        band=settings.band,
        width=settings.width,
        step=step,
        channels=channels,
    )


def _network(cohort: TfpfCohort, step: float) -> ConnectivityNetwork:
    """With another step than the study's own, it has another name in the scores."""
    settings, model = cohort.settings, cohort.main
    return replace(
        model,
        name=model.name if step == settings.step else f"{model.name}_step{step:g}",
        epochs=cohort.budget.epochs,
        device=cohort.config.device,
        lr=settings.lr,
        batch_size=settings.batch_size,
        centre=settings.centre,
    )


def _both_protocols(
    cohort: TfpfCohort, case: Case, trials: Epoch, step: float, control: Condition
) -> list[Decoding]:
    strict = Decoding(
        data=_planes(cohort, trials, step, channels_for(control)),
        task=case.task,
        model=_network(cohort, step),
        control=control,
        split="trial",
    )
    return [strict, replace(strict, split="window")]


def _graphs(cohort: TfpfCohort, case: Case, trials: Epoch) -> Graphs:
    settings = cohort.settings
    tested = Surrogates(
        trials=trials,
        task=case.task,
        measures=tuple(settings.graph_measures),
        band=settings.band,
        count=cohort.budget.surrogates,
        seed=cohort.seed(case, "surrogates"),
    )
    return Graphs(
        tested=tested, alpha=settings.alpha, fdr=settings.fdr, strongest=settings.strongest
    )


def _schematics(cohort: TfpfCohort, graphs: Graphs) -> list[Exhibit]:
    """Figs 1 to 4, from the subject and the task of `graphs`."""
    settings, trials = cohort.settings, graphs.tested.trials
    planes = _planes(cohort, trials, settings.step)
    return [
        WindowsFigure(
            heading=cohort.heading("fig1", "Fig. 1. Sliding windows within a trial"),
            trials=trials,
            width=settings.width,
            step=settings.step,
        ),
        CnnFigure(
            heading=cohort.heading("fig2", "Fig. 2. From signals to the 3D-CNN"),
            trials=trials,
            planes=planes,
            classes=len(graphs.tested.task.labels),
        ),
        VolumesFigure(
            heading=cohort.heading("fig3", "Fig. 3. A trial's feature volumes"), planes=planes
        ),
        ThresholdingFigure(
            heading=cohort.heading("fig4", "Fig. 4. From a trial to a network"),
            trials=trials,
            tested=graphs.tested,
            graphs=graphs,
        ),
    ]


def _accuracy_by_subject(cohort: TfpfCohort, scores: CohortScores) -> list[Exhibit]:
    """Figs 6 to 8."""
    ran = [task.name for task in cohort.tasks]
    panels: list[tuple[int, str, Sequence[str]]] = [
        (6, "Imagery", (*IMAGERY, "all_classes")),
        (7, "Imagined against executed", EXECUTED),
        (8, "The hand tasks", ("left_right", "left_real", "right_real")),
    ]
    figures: list[Exhibit] = []
    for number, what, wanted in panels:
        if tasks := tuple(task for task in wanted if task in ran):
            heading = cohort.heading(f"fig{number}", f"Fig. {number}. {what}: accuracy by subject")
            printed = printed_file("tfpf")
            figures.append(
                SubjectsFigure(heading=heading, scores=scores, printed=printed, tasks=tasks)
            )
        else:
            cohort.leave_out(f"Fig. {number}", f"none of its tasks ran ({', '.join(wanted)})")
    return figures


TFPF = Study(
    name="tfpf",
    title="connectivity and a 3D-CNN",
    paper="Fan, Yang, Li and Zan, Temporal-frequency-phase feature classification using "
    "3D-convolutional neural networks for motor imagery and movement.",
    subjects={"physionet": numbered(20), "cho2017": numbered(20)},
    tasks=(*IMAGERY, *EXECUTED),
    models=(registry.TFPF,),
    settings=lambda config: config.tfpf,
    free_settings=("steps", "strongest"),
    recipe=recipe,
)
