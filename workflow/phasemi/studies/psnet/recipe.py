"""PSNet, Phaser-PSNet and their baselines."""

from phasemi.datasets.source import numbered
from phasemi.models.registry import MODELS
from phasemi.planning import decoding, outputs, signals
from phasemi.planning.cohort import Cohort, Study
from phasemi.planning.plan import Job

HERE = "studies.psnet"


def _window(cohort: Cohort) -> tuple[float, float]:
    """The paper's for its datasets. Other data gets 2a's, or PhysioNet's if trials are short."""
    short = all(case.facts.span[1] < 1.5 for case in cohort.cases)
    return cohort.settings.window or (
        (0, 1) if cohort.dataset == "physionet" or short else (0.5, 1.5)
    )


def _synchrony(cohort: Cohort, training: Job) -> None:
    """Figs 5 to 7, from saved weights."""
    (run,) = training.runs
    settings = {name: training.settings[name] for name in ("subject", "labels", "seed")}
    job = signals.stage(
        cohort,
        *("synchrony", settings["subject"], "pairs", f"{HERE}.synchrony:synchrony"),
        {"epochs": run.files["data"], "weights": training.file(".pt")},
        settings | {name: run.settings[name] for name in ("estimator", "params")},
        uses=training.uses,
        size=run.data.size,
    )
    cohort.record.findings.append(job.file(".json"))
    for number, title in (
        (5, "The learned spatial filters"),
        (6, "Mean PLV by pair, band and class"),
        (7, "The most class-specific pair"),
    ):
        name, inputs = f"fig{number}", {"synchrony": job.file(".npz")}
        outputs.figure(cohort, name, f"Fig. {number}. {title}", f"{HERE}.figures:{name}", inputs)


def recipe(cohort: Cohort) -> None:
    s, window = cohort.settings, _window(cohort)
    if not cohort.require_window(window):
        return
    params = s.model_dump(include={"lr", "batch_size", "weight_decay"})
    for case in cohort.cases:
        trials = signals.epochs(
            cohort, case, s.band, window, margin=0, first_session=True, fir=s.fir
        )
        for model in cohort.models:
            for control in cohort.controls(case, model):
                decoding.train(cohort, case, trials, model, control, params=params, best_epoch=True)

    number = 2 if cohort.dataset == "physionet" else 1
    outputs.table(
        cohort,
        *(
            f"table{number}",
            f"Table {number}. PSNet and its baselines",
            f"{HERE}.tables:comparison",
        ),
        {"scores": decoding.scores(cohort), "published": outputs.published("psnet")},
        dataset=cohort.dataset,
        titles={model: MODELS[model].title for model in cohort.models},
    )
    first = cohort.cases[0]
    # Reversed, so that each model's first job wins: the first task and repeat, with no control.
    trained = {j.runs[0].settings["model"]: j for j in cohort.record.training[first.subject][::-1]}
    size = trained[cohort.main].runs[0].size
    shape = {"channels": size.channels, "sfreq": size.sfreq}
    shape |= {"seconds": size.seconds, "classes": len(first.labels)}
    for number, title, settings in (
        (1, "PSNet", shape),
        (2, "How the transcoder turns phase locking into amplitude", {}),
        (3, "The transcoder's layers", shape),
        (4, "Phaser-PSNet's phase shifter", shape),
    ):
        name, entry = f"fig{number}", f"{HERE}.schematics:fig{number}"
        outputs.figure(cohort, name, f"Fig. {number}. {title}", entry, {}, **settings)
    if training := trained.get("psnet") or trained.get("phaser_psnet"):
        _synchrony(cohort, training)
    else:
        cohort.leave_out("Figs 5 to 7", "they need psnet or phaser_psnet among the models")


PSNET = Study(
    name="psnet",
    title="phase synchrony self-organisation",
    paper="Niu, Lu, Luo and Yan, Phase synchrony component self-organization in brain computer "
    "interface.",
    subjects={"bci2a": numbered(9), "physionet": numbered(10)},
    tasks=("four_class",),
    models=(
        *("psnet", "phaser_psnet", "donet", "kfcnet", "eegnet", "eegtcnet", "shallownet"),
        *("shallownet_cropped", "clstm", "msfbcnn", "cnn3d"),
    ),
    recipe=recipe,
)
