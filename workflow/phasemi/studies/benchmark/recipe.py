"""Every method on the same trials and the same strict folds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from phasemi import channels
from phasemi.choices import Condition, Split
from phasemi.config.studies import BenchmarkSettings
from phasemi.datasets.source import numbered
from phasemi.models.kinds import ConnectivityNetwork, NetworkModel, OwnModel, SiteModel
from phasemi.models.model import Model
from phasemi.models.registry import MODELS
from phasemi.planning.cases import Case
from phasemi.planning.cohort import Cohort
from phasemi.planning.controls import controls
from phasemi.planning.decoding import scored
from phasemi.planning.exhibits import heading
from phasemi.planning.forewarnings import unknown_order
from phasemi.planning.own_decoders import require_estimator
from phasemi.planning.signals import for_control, note_sites, read
from phasemi.planning.study import Results, Study
from phasemi.report.exhibit import Exhibit
from phasemi.stages.across_subjects import Transfer
from phasemi.stages.epoch import Epoch
from phasemi.stages.filter import Filter
from phasemi.stages.pool import Pool
from phasemi.stages.train import Decoding, channels_for
from phasemi.studies.benchmark.calibration import Calibration
from phasemi.studies.benchmark.calibration_curves import CalibrationFigure, CalibrationTable
from phasemi.studies.benchmark.figures import AccuracyFigure, PatternsFigure
from phasemi.studies.benchmark.patterns import Patterns
from phasemi.studies.benchmark.replay_exhibits import ReplayFigure, ReplayTable
from phasemi.studies.benchmark.saving import saved_decoders
from phasemi.studies.benchmark.tables import PairedTable, RankingTable

BenchmarkCohort = Cohort[BenchmarkSettings, Model]
DEFAULT_MODELS = (
    "ensemble", "ensemble_no_phase", "ensemble_no_cohort", "csp_lda", "rcsp_lda", "tangent_lr",
    "recentred_lr", "acm_svm", "phase_svm", "fbcsp_lda", "tfpf", "psnet",
)  # fmt: skip


def recipe(cohort: BenchmarkCohort) -> Results | None:
    settings = cohort.settings
    if not cohort.require_window(settings.window):
        return None

    # One broad band and one window for all; each model brings its own filters.
    trials = {}
    for case in cohort.cases:
        filtered = Filter(recording=read(cohort, case, band=settings.band), band=settings.band)
        trials[case] = Epoch(
            recording=filtered,
            window=settings.window,
            drop_flagged=settings.drop_flagged,
            labels=case.task.labels,
        )

    # Score each model within subject, across runs or sessions, and across subjects.
    models = [_configured(cohort, model) for model in cohort.models]
    decodings = []
    plain: dict[Case, list[Decoding]] = {case: [] for case in cohort.cases}
    for case in cohort.cases:
        for model in models:
            if _usable(cohort, case, model):
                own = _decodings(cohort, case, model, trials)
                decodings += own
                plain[case].append(own[0])
    if not decodings:
        return None
    transfers = [
        Transfer(data=tuple(trials[case] for case in cohort.of(task)), task=task, model=model)
        for task in cohort.tasks
        for model in models
        if settings.cross_subject and model.crosses_subjects
    ]
    scores = scored(cohort, decodings, transfers)

    titles = {model.name: model.title for model in models}
    exhibits: list[Exhibit] = [
        RankingTable(
            heading=heading(cohort, "table1", "Table 1. All methods on the same trials and folds"),
            scores=scores,
            titles=titles,
            borrowing=tuple(dict.fromkeys(own.model.name for own in decodings if own.pool)),
        ),
        PairedTable(heading=heading(cohort, "table2", "Table 2. Paired tests"), scores=scores),
        AccuracyFigure(
            heading=heading(cohort, "fig1", "Fig. 1. Accuracy by method"),
            scores=scores,
            titles=titles,
        ),
    ]
    if calibrations := _calibrations(cohort, plain, trials):
        title = "Accuracy by the number of a person's own labelled trials"
        exhibits += [
            CalibrationTable(
                heading=heading(cohort, "table3", f"Table 3. {title}"), calibrations=calibrations
            ),
            CalibrationFigure(
                heading=heading(cohort, "fig2", f"Fig. 2. {title}"), calibrations=calibrations
            ),
        ]
    patterns = {
        case: Patterns(decoding=decoding)
        for case in cohort.cases
        for decoding in plain[case]
        if decoding.model.gives_patterns
    }
    if patterns:
        exhibits.append(
            PatternsFigure(
                heading=heading(cohort, "fig3", "Fig. 3. What the ensemble learned"),
                patterns=tuple(patterns.values()),
            )
        )
    saved = saved_decoders(cohort, plain)
    if saved.replays:
        title = "Decoders trained on earlier runs, and replayed on later ones as if live"
        replays = tuple(saved.replays.values())
        exhibits += [
            ReplayTable(heading=heading(cohort, "replay", title), replays=replays),
            ReplayFigure(heading=heading(cohort, "fig_replay", title), replays=replays),
        ]
    return Results(
        scores=scores,
        exhibits=exhibits,
        trials=trials,
        patterns=patterns,
        replays=saved.replays,
        files=saved.files,
    )


def _configured(cohort: BenchmarkCohort, model: Model) -> Model:
    if isinstance(model, OwnModel):
        require_estimator(model, cohort.cases[0].description, cohort.place.memo)
    if isinstance(model, ConnectivityNetwork):
        return replace(model, epochs=cohort.budget.tfpf_epochs, device=cohort.config.device)
    if isinstance(model, NetworkModel):
        return replace(model, epochs=cohort.budget.epochs, device=cohort.config.device)
    if isinstance(model, SiteModel):  # in `phase`, the reference stage does this
        return replace(model, average_reference=True)
    return model


def _usable(cohort: BenchmarkCohort, case: Case, model: Model) -> bool:
    if model.avoids_forehead and case.description.eeg:
        if len(channels.off_forehead(case.description.eeg)) < 2:
            what = f"{model.name} of subject {case.subject}"
            cohort.leave_out(what, "it uses no frontal channel")
            return False
        if case.description.channel_count("motor") < 2:
            why = "fewer than two channels are named as lying in the FC, C and CP rows"
            cohort.leave_out(f"the ensemble's motor rows for subject {case.subject}", why)
    if isinstance(model, SiteModel):
        note_sites(cohort, case)
    return bool(controls(cohort, case, model))


def _decodings(
    cohort: BenchmarkCohort, case: Case, model: Model, trials: Mapping[Case, Epoch]
) -> list[Decoding]:
    """The plain run, which also tests on new runs or later sessions, and its controls."""
    decodings = []
    for control in controls(cohort, case, model):
        adapted = model.for_frontal_control() if control == "frontal" else model
        pool = _pool(cohort, case, adapted, control, trials) if model.borrows else None
        data = for_control(case, trials[case], control)
        decodings.append(
            Decoding(data=data, task=case.task, model=adapted, control=control, pool=pool)
        )
    if split := _transfer_split(cohort, case):
        decodings[0] = replace(decodings[0], splits=("strict", split))
    return decodings


def _calibrations(
    cohort: BenchmarkCohort, plain: Mapping[Case, Sequence[Decoding]], trials: Mapping[Case, Epoch]
) -> tuple[Calibration, ...]:
    """For each case, the curves of the models that can start from none of a person's labels."""
    if not cohort.settings.calibration:
        return ()
    stages = []
    for case in cohort.cases:
        decodings = []
        for own in plain[case]:
            if own.model.newcomer:
                model = replace(own.model, estimator=own.model.newcomer)
                pool = _pool(cohort, case, model, "none", trials)
                decodings.append(replace(own, model=model, pool=pool))
        if decodings:
            stages.append(Calibration(task=case.task, decodings=tuple(decodings)))
    return tuple(stages)


def _pool(
    cohort: BenchmarkCohort,
    case: Case,
    model: Model,
    control: Condition,
    trials: Mapping[Case, Epoch],
) -> Pool | None:
    """What the subjects who can have this control lend each other."""
    if len(cohort.of(case.task)) < 2:
        cohort.leave_out("learning from other subjects", "the cohort has no other subject")
        return None
    members = [other for other in cohort.of(case.task) if control in controls(cohort, other, model)]
    return Pool(
        trials=tuple(for_control(member, trials[member], control) for member in members),
        task=case.task,
        model=model,
        channels=channels_for(control),
        donors=cohort.settings.donors,
    )


def _transfer_split(cohort: BenchmarkCohort, case: Case) -> Split | None:
    if not cohort.settings.cross_run:
        return None
    if why := unknown_order(cohort, case.description):
        cohort.leave_out(f"scores on later sessions of subject {case.subject}", why)
    elif case.description.sessions > 1:
        return "session"
    if case.description.runs > 1:
        return "run"
    why = case.description.why_runs_are_unknown or "there is one run only"
    cohort.leave_out(f"scores across runs of subject {case.subject}", why)
    return None


BENCHMARK = Study(
    name="benchmark",
    title="all methods on equal terms",
    paper="",
    subjects={"physionet": numbered(20), "bci2a": numbered(9), "cho2017": numbered(20)},
    tasks=("left_right",),
    models=[MODELS[name] for name in DEFAULT_MODELS],
    other_models=list(MODELS.values()),
    takes_own_decoders=True,
    settings=lambda config: config.benchmark,
    other_folders=("decoders",),
    recipe=recipe,
)
