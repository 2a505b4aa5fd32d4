"""PSNet, Phaser-PSNet and their baselines."""

from dataclasses import replace

from phasemi.choices import Window
from phasemi.config.studies import PsnetSettings
from phasemi.datasets.source import numbered
from phasemi.models.kinds import PairNetwork, SignalNetwork
from phasemi.models.registry import SIGNAL_NETWORKS
from phasemi.planning.cohort import Case, Cohort
from phasemi.planning.decoding import scored
from phasemi.planning.signals import read
from phasemi.planning.study import Results, Study
from phasemi.report.exhibit import Exhibit
from phasemi.report.scores import printed_file
from phasemi.stages.epoch import Epoch
from phasemi.stages.filter import Filter
from phasemi.stages.score import CohortScores
from phasemi.stages.train import Decoding, TrainAndSave
from phasemi.studies.psnet.figures import FiltersFigure, LockingFigure, SpecificPairFigure
from phasemi.studies.psnet.schematics import (
    NetworkFigure,
    ShifterFigure,
    TranscoderFigure,
    TranscoderLayersFigure,
)
from phasemi.studies.psnet.synchrony import Synchrony
from phasemi.studies.psnet.tables import ComparisonTable

PsnetCohort = Cohort[PsnetSettings, SignalNetwork]


def recipe(cohort: PsnetCohort) -> Results | None:
    settings, window = cohort.settings, _window(cohort)
    if not cohort.require_window(window):
        return None

    # Band-pass the first session, and cut one second of each trial.
    trials = {}
    for case in cohort.cases:
        recording = read(cohort, case, first_session=True)
        filtered = Filter(recording=recording, band=settings.band, fir=settings.fir)
        trials[case] = Epoch(recording=filtered, window=window, margin=0)

    # Train every network in the same way. One training gives both protocols.
    networks = [
        replace(
            model,
            epochs=cohort.budget.epochs,
            device=cohort.config.device,
            lr=settings.lr,
            batch_size=settings.batch_size,
            weight_decay=settings.weight_decay,
        )
        for model in cohort.models
    ]
    decodings = [
        Decoding(data=trials[case], task=case.task, model=network, control=control)
        for case in cohort.cases
        for network in networks
        for control in cohort.controls(case, network)
    ]
    scores = scored(cohort, decodings, best_of=True)

    number = 2 if cohort.dataset == "physionet" else 1
    first = cohort.cases[0]
    exhibits = [
        ComparisonTable(
            heading=cohort.heading(f"table{number}", f"Table {number}. PSNet and its baselines"),
            scores=scores,
            printed=printed_file("psnet"),
            titles={model.name: model.title for model in cohort.models},
        ),
        *_schematics(cohort, first, trials[first]),
    ]

    # Look into the first subject's trained pairs.
    synchrony = _synchrony(scores, trials[first])
    if synchrony is None:
        cohort.leave_out("Figs 5 to 7", "they need psnet or phaser_psnet among the models")
        return Results(scores=scores, exhibits=exhibits, trials=trials)
    exhibits += [
        FiltersFigure(
            heading=cohort.heading("fig5", "Fig. 5. The learned spatial filters"),
            synchrony=synchrony,
        ),
        LockingFigure(
            heading=cohort.heading("fig6", "Fig. 6. Mean PLV by pair, band and class"),
            synchrony=synchrony,
        ),
        SpecificPairFigure(
            heading=cohort.heading("fig7", "Fig. 7. The most class-specific pair"),
            synchrony=synchrony,
        ),
    ]
    return Results(scores=scores, exhibits=exhibits, trials=trials, findings=[synchrony])


def _window(cohort: PsnetCohort) -> Window:
    """The paper's for its datasets. Other data gets 2a's, or PhysioNet's if trials are short."""
    if cohort.settings.window:
        return cohort.settings.window
    short = all(case.facts.span[1] < 1.5 for case in cohort.cases)
    return (0, 1) if cohort.dataset == "physionet" or short else (0.5, 1.5)


def _schematics(cohort: PsnetCohort, case: Case, trials: Epoch) -> list[Exhibit]:
    trial = replace(trials.size, channels=case.facts.channel_count("all"), trials=1)
    classes = len(case.task.labels)
    return [
        NetworkFigure(
            heading=cohort.heading("fig1", "Fig. 1. PSNet"), trial=trial, classes=classes
        ),
        TranscoderFigure(
            heading=cohort.heading(
                "fig2", "Fig. 2. How the transcoder turns phase locking into amplitude"
            )
        ),
        TranscoderLayersFigure(
            heading=cohort.heading("fig3", "Fig. 3. The transcoder's layers"),
            trial=trial,
            classes=classes,
        ),
        ShifterFigure(
            heading=cohort.heading("fig4", "Fig. 4. Phaser-PSNet's phase shifter"),
            trial=trial,
            classes=classes,
        ),
    ]


def _synchrony(scores: CohortScores, trials: Epoch) -> Synchrony | None:
    """From the first training of a network with pairs on `trials`, if possible one with no shifter.

    That training is the first task's and the first repeat's, with no control.
    """
    candidates = []
    for training in scores.predictions:
        decoding = training.decodings[0]
        if decoding.data.name == trials.name and isinstance(decoding.model, PairNetwork):
            assert isinstance(training, TrainAndSave)
            candidates.append(Synchrony(trials=trials, weights=training, model=decoding.model))
    return min(candidates, key=lambda stage: stage.model.phase_shifter, default=None)


PSNET = Study(
    name="psnet",
    title="phase synchrony self-organisation",
    paper="Niu, Lu, Luo and Yan, Phase synchrony component self-organization in brain computer "
    "interface.",
    subjects={"bci2a": numbered(9), "physionet": numbered(10)},
    tasks=("four_class",),
    models=SIGNAL_NETWORKS,
    settings=lambda config: config.psnet,
    recipe=recipe,
)
