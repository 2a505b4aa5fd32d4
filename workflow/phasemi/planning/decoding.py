"""The stages that every study shares: training, and scores.

A network gets a job for each subject, task, control and repeat. The other decoders fit in less
time than Python takes to start, so those of one subject, task and repeat share a job.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from phasemi.models.registry import MODELS
from phasemi.planning.cohort import Batch, Case, Cohort, channel_set
from phasemi.planning.plan import Job, Run
from phasemi.planning.signals import narrowed, stage, subject_seed
from phasemi.seeds import derive_seed


def _data(job: Job) -> str:
    return job.file("-epo.fif" if job.stage in ("epoch", "reference") else ".npz")


def _estimator(cohort: Cohort, model: str, params: Mapping[str, Any] | None) -> dict[str, Any]:
    entry, device = MODELS[model], cohort.config.device
    training = {"epochs": cohort.settings.epochs, "device": device} if entry.neural else {}
    merged = entry.params | training | dict(params or {})
    return {"model": model, "estimator": entry.entry, "params": merged}


def _queue(cohort: Cohort, subject: str | None, label: str, settings: dict, run: Run) -> None:
    cohort.record.batches.setdefault((subject, label), Batch(settings)).runs.append(run)


def train(
    cohort: Cohort,
    case: Case,
    data: Job,
    model: str,
    control: str = "none",
    split: str = "trial",
    params: Mapping[str, Any] | None = None,
    name: str | None = None,
    best_epoch: bool = False,
    pool: Job | None = None,
) -> None:
    """Ask for a cross-validation. `name` stands for the model in the scores, if it is a variant.

    The seed knows the task and the repeat but not the model, so all models share their folds.
    """
    channels, name = channel_set(control), name or model
    run = Run(
        _estimator(cohort, model, params)
        | {"model": name, "control": control, "split": split}
        | {"channels": channels if data.stage == "epoch" else "all"},
        {"data": _data(data)} | ({"pool": pool.file(".npz")} if pool else {}),
        data,
        replace(narrowed(data.size, case, channels), trials=min(case.trials, data.size.trials)),
    )
    if MODELS[model].neural:
        label = f"{'saved' if best_epoch else 'network'}_{case.task}_{name}_{control}"
    else:  # those that borrow stand apart, as another subject changes their result
        label = f"fit_{case.task}_{cohort.study.name}" + "_borrowing" * bool(pool)
    shared: dict[str, Any] = {"subject": case.subject, "task": case.task, "labels": case.labels}
    shared |= {"folds": cohort.settings.folds, "best_epoch": best_epoch}
    for repeat in range(cohort.settings.repeats if split in ("trial", "window") else 1):
        seeded = {"repeat": repeat, "seed": subject_seed(cohort, case.subject, case.task, repeat)}
        _queue(cohort, case.subject, f"{label}_r{repeat}", shared | seeded, run)


def across_subjects(
    cohort: Cohort,
    task: str,
    data: Mapping[str, Job],
    model: str,
    params: Mapping[str, Any] | None = None,
) -> None:
    """Ask for leave-one-subject-out. `data` is by subject."""
    if len(data) < 2:
        cohort.leave_out(f"leave-one-subject-out in task {task}", "it needs two subjects")
        return
    case, first = cohort.of(task)[0], next(iter(data.values()))
    files = {subject: _data(job) for subject, job in data.items()}
    run = Run(
        _estimator(cohort, model, params), files, first, replace(first.size, trials=case.trials)
    )
    shared = {"task": task, "labels": case.labels, "seed": derive_seed(cohort.config.seed, task)}
    _queue(cohort, None, f"fit_{task}_{cohort.study.name}", shared, run)


def _job(
    cohort: Cohort, subject: str | None, label: str, settings: dict, runs: Sequence[Run]
) -> Job:
    return stage(
        cohort,
        *("train", subject, label, f"jobs.train:{'train' if subject else 'across_subjects'}"),
        {"files": [run.files for run in runs]},
        settings | {"runs": [run.settings for run in runs]},
        uses=tuple(dict.fromkeys(run.settings["estimator"] for run in runs)),
        size=max((run.data.size for run in runs), key=lambda size: size.samples),
        runs=tuple(runs),
    )


def scores(cohort: Cohort) -> str:
    """Make the jobs that were asked for, and score them. Returns the cohort's scores file."""
    shared = {
        "study": cohort.study.name,
        "dataset": cohort.dataset,
        "budget": cohort.config.budget,
        "simulated": cohort.source.simulated,
    }
    for (subject, label), batch in cohort.record.batches.items():
        job = _job(cohort, subject, label, batch.settings, batch.runs)
        cohort.record.training.setdefault(subject, []).append(job)
    parts = []
    for subject, jobs in cohort.record.training.items():
        inputs = {"files": [[job.file(".csv"), job.file(".json")] for job in jobs]}
        best = any(job.settings.get("best_epoch") for job in jobs)
        where = ("score", subject, cohort.study.name, "jobs.score:score_runs")
        parts.append(stage(cohort, *where, inputs, {"shared": shared, "best_repeat": best}))
    where = ("score", None, f"{cohort.study.name}_all", "jobs.score:gather")
    gathered = stage(cohort, *where, {"scores": [part.file(".csv") for part in parts]}, {})
    cohort.record.scores = gathered.file(".csv")
    return cohort.record.scores
