"""Simple phase features against band power."""

from phasemi import channels
from phasemi.datasets.source import numbered
from phasemi.models.registry import MODELS
from phasemi.planning import decoding, outputs, signals
from phasemi.planning.cohort import Case, Cohort, Study, channel_set
from phasemi.planning.plan import Job

HERE = "studies.phase"
#: Cleaning and rejection see this band; mu and beta are filtered from it in the features stage.
BROADBAND = (1.0, 48.0)


def _features(cohort: Cohort, case: Case, model: str, control: str = "none") -> Job:
    s = cohort.settings
    band = (min(BROADBAND[0], s.mu[0] / 2), max(BROADBAND[1], s.beta[1] + 10))
    trials = signals.epochs(cohort, case, band, s.window, artifacts=s.artifacts, reject=s.reject)
    trials = signals.referenced(cohort, case, trials, channel_set(control), s.reference)
    params = s.model_dump(include={"mu", "beta", "order", "subwindow"}, mode="json")
    estimator = MODELS[model].entry
    return signals.stage(
        cohort,
        *("features", case.subject, f"{model.partition('_')[0]}_{channel_set(control)}"),
        f"{HERE}.features:features",
        {"epochs": trials.file("-epo.fif")},
        {"estimator": estimator, "params": params},
        uses=(estimator,),
        size=trials.size,
    )


def recipe(cohort: Cohort) -> None:
    if not cohort.require_window(cohort.settings.window):
        return
    for case in cohort.cases:
        sites = channels.phase_sites(case.facts.eeg)
        if sites and sites != list(channels.MOTOR_SITES):
            why = f"C3, C4 and Cz are not all there, so the sites are {', '.join(sites)}"
            cohort.leave_out(f"the paper's sites for subject {case.subject}", why)
        for model in cohort.models:
            for control in cohort.controls(case, model):
                decoding.train(
                    cohort, case, _features(cohort, case, model, control), model, control
                )
    for task in cohort.tasks if cohort.settings.cross_subject else []:
        for model in cohort.models:
            data = {case.subject: _features(cohort, case, model) for case in cohort.of(task)}
            decoding.across_subjects(cohort, task, data, model)

    inputs = {"scores": decoding.scores(cohort), "published": outputs.published("phase")}
    classifier = cohort.main.partition("_")[2]
    title, entry = "Table 1. Phase features against band power", f"{HERE}.tables:table1"
    outputs.table(
        cohort, "table1", title, entry, inputs, dataset=cohort.dataset, classifier=classifier
    )
    cases = cohort.of(cohort.tasks[0])
    features = {"features": [_features(cohort, case, "phase_svm").file(".npz") for case in cases]}
    title, entry = "Fig. 1. Phase and phase difference by class", f"{HERE}.figures:fig1"
    outputs.figure(
        cohort, "fig1", title, entry, features, labels=cases[0].labels, seed=cohort.config.seed
    )


PHASE = Study(
    name="phase",
    title="simple phase features",
    paper="Chen and Thompson, A streamlined phase-based approach for distinguishing EEG motor "
    "imagery tasks.",
    subjects={"physionet": numbered(20), "bci2a": numbered(9)},
    tasks=("left_right", "hands_feet", "four_class"),
    models=("phase_svm", "phase_lda", "phase_rf", "power_svm", "power_lda", "power_rf"),
    recipe=recipe,
)
