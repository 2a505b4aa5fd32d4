"""Connectivity matrices, the 3D-CNN, and surrogate-thresholded graphs."""

from phasemi.datasets.source import numbered
from phasemi.planning import decoding, outputs, signals
from phasemi.planning.cohort import Case, Cohort, Study, channel_set
from phasemi.planning.plan import Job

HERE = "studies.tfpf"
IMAGERY = ("left_right", "hands_feet", "three_class", "four_class")
EXECUTED = ("left_real", "right_real", "hands_real", "feet_real")
SHORTEST_TRIAL = 0.5  # seconds


def _epochs(cohort: Cohort, case: Case) -> Job:
    s, window = cohort.settings, (max(0, case.facts.span[0]), case.facts.task_seconds)
    return signals.epochs(cohort, case, s.band, window, margin=0, artifacts=s.artifacts)


def _planes(cohort: Cohort, case: Case, step: float, control: str = "none") -> Job:
    trials, channels = _epochs(cohort, case), channel_set(control)
    settings = cohort.settings.model_dump(include={"measures", "band", "width"}, mode="json")
    return signals.stage(
        cohort,
        *("connectivity", case.subject, f"{channels}_step{step:g}", f"{HERE}.stages:connectivity"),
        {"epochs": trials.file("-epo.fif")},
        settings | {"step": step, "channels": channels},
        size=signals.narrowed(trials.size, case, channels),
        source=trials.size,
    )


def _train(cohort: Cohort, case: Case, step: float, control: str = "none") -> str:
    """Both protocols. Returns the model's name in the scores."""
    s = cohort.settings
    name = "tfpf" if step == s.step else f"tfpf_step{step:g}"
    planes, params = (
        _planes(cohort, case, step, control),
        s.model_dump(include={"lr", "batch_size", "centre"}),
    )
    for split in ("trial", "window"):
        decoding.train(cohort, case, planes, "tfpf", control, split, params, name)
    return name


def _graphs(cohort: Cohort, case: Case) -> tuple[Job, Job]:
    s, trials = cohort.settings, _epochs(cohort, case)
    surrogates = signals.stage(
        cohort,
        *("surrogates", case.subject, case.task, f"{HERE}.stages:surrogates"),
        {"epochs": trials.file("-epo.fif")},
        {
            "labels": case.labels,
            "measures": s.graph_measures,
            "band": s.band,
            "count": s.surrogates,
            "seed": signals.subject_seed(cohort, case.subject, "surrogates"),
        },
        size=trials.size,
    )
    settings = s.model_dump(include={"alpha", "fdr", "strongest"})
    where = ("graphs", case.subject, case.task, f"{HERE}.graphs:graphs")
    inputs = {"tested": surrogates.file(".npz")}
    return surrogates, signals.stage(cohort, *where, inputs, settings | {"labels": case.labels})


def _schematics(cohort: Cohort, case: Case, surrogates: Job, graphs: Job) -> None:
    s, entry = cohort.settings, f"{HERE}.schematics"
    epochs = {"epochs": _epochs(cohort, case).file("-epo.fif")}
    planes = {"planes": _planes(cohort, case, s.step).file(".npz")}
    title = "Fig. 1. Sliding windows within a trial"
    outputs.figure(cohort, "fig1", title, f"{entry}:fig1", epochs, width=s.width, step=s.step)
    title = "Fig. 2. From signals to the 3D-CNN"
    outputs.figure(
        cohort, "fig2", title, f"{HERE}.network:fig2", epochs | planes, classes=len(case.labels)
    )
    outputs.figure(cohort, "fig3", "Fig. 3. A trial's feature volumes", f"{entry}:fig3", planes)
    inputs = epochs | {"tested": surrogates.file(".npz"), "graphs": graphs.file(".npz")}
    title = "Fig. 4. From a trial to a network"
    outputs.figure(cohort, "fig4", title, f"{entry}:fig4", inputs, alpha=s.alpha, fdr=s.fdr)


def recipe(cohort: Cohort) -> None:
    s = cohort.settings
    if not cohort.require_window((SHORTEST_TRIAL / 2, SHORTEST_TRIAL)):
        return
    for case in cohort.cases:
        for control in cohort.controls(case, "tfpf"):
            _train(cohort, case, s.step, control)
        if case.facts.task_seconds < s.width + s.step:
            why = "a trial holds one window only, so both protocols split by trial"
            cohort.leave_out(f"sliding windows of subject {case.subject}", why)
    first = cohort.tasks[0]
    steps = {"tfpf": s.step}
    for case in cohort.of(first):
        steps |= {_train(cohort, case, step): step for step in s.steps if step != s.step}
    graphs = {case.subject: _graphs(cohort, case) for case in cohort.of(first)}

    scores = {"scores": decoding.scores(cohort)}
    printed = scores | {"published": outputs.published("tfpf")}
    title = "Table 1. The 3D-CNN beside the literature"
    outputs.table(cohort, "table1", title, f"{HERE}.tables:table1", printed, dataset=cohort.dataset)
    _schematics(cohort, cohort.of(first)[0], *next(iter(graphs.values())))
    title = "Fig. 5. Accuracy by window step"
    outputs.figure(cohort, "fig5", title, f"{HERE}.figures:fig5", scores, task=first, steps=steps)
    for number, what, wanted in (
        (6, "Imagery", (*IMAGERY, "all_classes")),
        (7, "Imagined against executed", EXECUTED),
        (8, "The hand tasks", ("left_right", "left_real", "right_real")),
    ):
        if tasks := [task for task in wanted if task in cohort.tasks]:
            title, entry = (
                f"Fig. {number}. {what}: accuracy by subject",
                f"{HERE}.figures:by_subject",
            )
            outputs.figure(
                cohort, f"fig{number}", title, entry, printed, dataset=cohort.dataset, tasks=tasks
            )
        else:
            cohort.leave_out(f"Fig. {number}", f"none of its tasks ran ({', '.join(wanted)})")
    inputs = scores | {"graphs": {name: jobs[1].file(".npz") for name, jobs in graphs.items()}}
    for number, rank in ((9, "best"), (10, "worst")):
        title, entry = f"Fig. {number}. Networks of the {rank} subject", f"{HERE}.figures:networks"
        outputs.figure(cohort, f"fig{number}", title, entry, inputs, task=first, rank=rank)
    measures = {"measures": {name: jobs[1].file(".csv") for name, jobs in graphs.items()}}
    outputs.table(cohort, "graphs", "Graph measures", f"{HERE}.tables:graph_measures", measures)


TFPF = Study(
    name="tfpf",
    title="connectivity and a 3D-CNN",
    paper="Fan, Yang, Li and Zan, Temporal-frequency-phase feature classification using "
    "3D-convolutional neural networks for motor imagery and movement.",
    subjects={"physionet": numbered(20), "cho2017": numbered(20)},
    tasks=(*IMAGERY, *EXECUTED),
    models=("tfpf",),
    recipe=recipe,
)
