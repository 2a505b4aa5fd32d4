"""wPLI graphs, the rest predictor, and groups of subjects."""

from phasemi.datasets.source import numbered
from phasemi.planning import decoding, outputs, signals
from phasemi.planning.cohort import Case, Cohort, Study
from phasemi.planning.plan import Job

HERE = "studies.wpli"
MODEL = "fbcsp_lda"


def _trials(cohort: Cohort, case: Case, channels: str = "all") -> Job:
    s = cohort.settings
    trials = signals.epochs(cohort, case, s.band, s.window, rest_segments=s.rest_segments)
    # A spline Laplacian needs the whole head, so a control keeps the recorded reference.
    return (
        signals.referenced(cohort, case, trials, "all", s.reference)
        if channels == "all"
        else trials
    )


def _graphs(cohort: Cohort, case: Case) -> dict[str, str]:
    """One subject's files for the cohort's analyses."""
    s, trials = cohort.settings, _trials(cohort, case)
    settings = s.model_dump(
        include={"mu", "beta", "n_cycles", "debiased", "surrogates"}, mode="json"
    )
    wpli = signals.stage(
        cohort,
        *("wpli", case.subject, case.task, f"{HERE}.connectivity:wpli"),
        {"epochs": trials.file("-epo.fif")},
        settings
        | {"labels": case.labels, "seed": signals.subject_seed(cohort, case.subject, "wpli")},
        size=trials.size,
    )
    where = ("threshold", case.subject, case.task, f"{HERE}.graphs:threshold")
    cuts = s.model_dump(include={"alpha", "q", "cut"})
    graphs = signals.stage(cohort, *where, {"tested": wpli.file(".npz")}, cuts)
    raw = signals.recording(cohort, case, rest=True)
    rest = signals.stage(
        cohort,
        *("rest", case.subject, "predictor", f"{HERE}.rest:rest_predictor"),
        {"recording": raw.file("_raw.fif")},
        {"window": s.window, "segments": s.rest_segments, "reference": s.reference},
        size=raw.size,
    )
    return {"wpli": wpli.file(".npz"), "graphs": graphs.file(".npz"), "rest": rest.file(".json")}


def recipe(cohort: Cohort) -> None:
    s = cohort.settings
    if not cohort.require_window(s.window):
        return
    if cohort.dataset == "cho2017" and set(cohort.facts) == set(WPLI.subjects["cho2017"]):
        cohort.leave_out("subjects 29 and 34", "the dataset's authors reject them")
    whole = s.window[1] - s.window[0]
    lengths = {f"{MODEL}_{length:g}s": length for length in sorted(s.lengths) if length < whole}
    for case in cohort.cases:
        for control in cohort.controls(case, MODEL):
            channels = "all" if control in ("none", "shuffled") else control
            decoding.train(cohort, case, _trials(cohort, case, channels), MODEL, control)
        for name, length in lengths.items():
            decoding.train(
                cohort, case, _trials(cohort, case), MODEL, params={"seconds": length}, name=name
            )

    task = cohort.tasks[0]
    files = {case.subject: _graphs(cohort, case) for case in cohort.of(task)}
    per_subject = {
        part: {name: own[part] for name, own in files.items()} for part in ("graphs", "rest")
    }
    groups = signals.stage(
        cohort,
        *("groups", None, task, f"{HERE}.groups:groups"),
        per_subject | {"scores": decoding.scores(cohort)},
        {
            "task": task,
            "lengths": lengths | {MODEL: whole},
            "k": s.groups,
            "resamples": s.resamples,
            "seed": cohort.config.seed,
        },
    )
    cohort.record.findings.append(groups.file(".findings.json"))
    result = {"groups": groups.file(".json")}
    printed = result | {"published": outputs.published("wpli")}
    for name, title in (
        ("table1", "Table 1. Correlations of strength"),
        ("table2", "Table 2. Groupings, with and without accuracy"),
    ):
        outputs.table(cohort, name, title, f"{HERE}.tables:{name}", printed, dataset=cohort.dataset)
    for name, title in (
        ("prediction", "Does rest predict a new person's accuracy?"),
        ("members", "Each subject's accuracy, rest predictor and groups"),
    ):
        outputs.table(cohort, name, title, f"{HERE}.tables:{name}", result)
    tested = {"tested": {name: own["wpli"] for name, own in files.items()}}
    for name, title, module, inputs in (
        ("fig1", "Fig. 1. Groups by accuracy and rest predictor", "figures", result),
        ("fig2", "Fig. 2. Groups by wPLI and by strength", "figures", result),
        (
            "fig3",
            "Fig. 3. A typical subject of each group",
            "networks",
            result | {"graphs": per_subject["graphs"]},
        ),
        ("fig4", "Fig. 4. Edges that differ between the classes", "networks", result | tested),
        ("fig_rest", "The rest predictor's fits", "figures", {"rest": per_subject["rest"]}),
    ):
        settings = {"alpha": s.alpha} if name == "fig4" else {}
        outputs.figure(cohort, name, title, f"{HERE}.{module}:{name}", inputs, **settings)


WPLI = Study(
    name="wpli",
    title="wPLI graphs and subject groups",
    paper="Zapata, Gómez, Alvarez and Castellanos, wPLI for pre-training desynchronization "
    "identification.",
    subjects={"cho2017": [subject for subject in numbered(52) if subject not in ("29", "34")]},
    tasks=("left_right",),
    models=(MODEL,),
    recipe=recipe,
)
