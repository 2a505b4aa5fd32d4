"""`phasemi plan`: download, disk, jobs and core-hours, before anything runs."""

import json
import math
import sys
from collections import defaultdict

from threadpoolctl import threadpool_limits

from phasemi.commands import rates
from phasemi.planning.plan import Job, Plan, Run
from phasemi.planning.resources import memory_mb

_MNE = "mne.epochs, mne.io.fiff, mne.annotations"
_TRAINING = f"phasemi.jobs.train, {_MNE}"
#: Estimators that import pyRiemann, and with it torch.
_RIEMANNIAN = ("csp_lda", "tangent_lr", "ensemble")


def _start(job: Job) -> float:
    """The imports, which are most of a small job."""
    if job.stage == "download":
        return rates.start("phasemi.jobs.download")
    if job.stage in ("score", "collect", "table", "report", "threshold", "graphs"):
        return rates.start("pandas")
    if job.stage == "figure":
        return 3 * rates.start("pandas, matplotlib.figure")  # drawing takes twice as long again
    if job.stage == "pool" or any(name in use for use in job.uses for name in _RIEMANNIAN):
        return rates.start(f"{_TRAINING}, pyriemann")
    if any(run.neural for run in job.runs):
        return rates.start(f"{_TRAINING}, phasemi.models.psnet, numba.np.linalg")
    if job.stage in ("train", "features", "groups", "ica"):
        return rates.start(f"{_TRAINING}, phasemi.models.phase_features")
    return rates.start(f"{_MNE}, scipy.signal" if job.stage in ("filter", "rest") else _MNE)


def _windows(job: Job) -> int:
    return max(0, int((job.size.seconds - job.settings["width"]) / job.settings["step"] + 1e-6)) + 1


def _fit(run: Run, folds: int, subjects: int) -> float:
    size, trials = run.size, run.size.trials * subjects
    decoder = (run.settings["estimator"], json.dumps(run.settings["params"]))
    extract, fit = rates.decoder(*decoder, size.channels, size.sfreq, size.seconds)
    if run.data.stage == "features":  # a fit to so few features hardly grows with the trials
        return folds * fit * (32 + trials / 8)
    return trials * (extract + fit * (folds - 1))


def _network(run: Run, folds: int, best_epoch: bool) -> float:
    size, source, params = run.size, run.data, dict(run.settings["params"])
    epochs, samples = params.pop("epochs"), size.trials
    length = size.seconds - 2 * source.settings.get("margin", 0)
    shape: tuple[int, ...] = (size.channels, round(size.sfreq * length))
    if source.stage == "connectivity":
        samples *= _windows(source)
        shape = (len(source.settings["measures"]), size.channels, size.channels)
    elif run.settings["model"] == "tfpf":
        shape = (3, size.channels, size.channels)
    step = rates.step(run.settings["estimator"], json.dumps(params), size.sfreq, shape)
    steps = epochs * math.ceil(samples * (folds - 1) / folds / 16)
    # Predicting the test fold after each epoch costs about half a step for each 16 trials.
    watching = best_epoch * epochs * samples / 32
    return step * (watching + folds * steps)


def _training(job: Job, run: Run) -> float:
    subjects = 1 if "folds" in job.settings else len(run.files)
    folded = run.settings.get("split") in ("trial", "window")
    folds = job.settings["folds"] if folded else subjects if subjects > 1 else 3
    signals = run.data.stage in ("epoch", "reference")
    loading = signals * subjects * rates.signal_stage() * run.data.size.samples / 3
    if run.neural:
        return loading + _network(run, folds, job.settings["best_epoch"])
    return loading + _fit(run, folds, subjects)


def seconds(job: Job) -> float:
    """On one core."""
    s, size = job.settings, job.size
    if job.stage == "train":
        return _start(job) + sum(_training(job, run) for run in job.runs)
    work = rates.signal_stage() * max(size.samples, job.source.samples)
    if job.stage == "ica":
        work += rates.ica()
    elif job.stage == "pool":
        work *= 2 * min(len(job.inputs["data"]), s["donors"])
    elif job.stage == "connectivity":
        window = (size.channels, size.sfreq, min(s["width"], size.seconds))
        work += size.trials * _windows(job) * rates.measures(tuple(s["measures"]), *window, False)
    elif job.stage == "surrogates":
        trial = (size.channels, size.sfreq, size.seconds)
        work += size.trials * s["count"] * rates.measures(tuple(s["measures"]), *trial, True)
    elif job.stage == "wpli":
        work += 2 * size.trials * s["surrogates"] * rates.wpli(size.channels)
    return _start(job) + work


def disk_mb(job: Job) -> float:
    size, s = job.size, job.settings
    values = size.samples if job.stage in ("read", "filter", "epoch", "reference") else 0
    if job.stage == "connectivity":
        values = size.trials * _windows(job) * len(s["measures"]) * size.channels**2
    elif job.stage in ("surrogates", "wpli"):
        values = (
            6 * size.trials if job.stage == "surrogates" else s["surrogates"]
        ) * size.channels**2
    return 4 * values / 1e6 + 0.05


def estimate(plan: Plan, cores: int) -> str:
    print("Measuring this machine; that can take a minute or two.", file=sys.stderr)
    uncached = {job.name for job in plan.uncached()}
    totals: dict[str, list[float]] = defaultdict(lambda: [0.0] * 4)
    with threadpool_limits(1):
        import torch

        torch.set_num_threads(1)
        for job in plan.jobs.values():
            row = (
                job.megabytes * (job.name in uncached) / 1e3,
                disk_mb(job) / 1e3,
                1,
                seconds(job) / 3600,
            )
            for name in (*job.studies, "total"):
                totals[name] = [a + b for a, b in zip(totals[name], row, strict=True)]
    lines = [f"{'study':<10} {'download, GB':>13} {'disk, GB':>9} {'jobs':>7} {'core-hours':>11}"]
    for name in (*plan.config.studies, "total"):
        download, disk, jobs, hours = totals[name]
        lines.append(f"{name:<10} {download:13.2f} {disk:9.2f} {jobs:7.0f} {hours:11.2f}")
    largest = max(map(memory_mb, plan.jobs.values()))
    lines += [
        "",
        f"Budget: {plan.config.budget}. About {hours / cores:.2f} hours on {cores} cores, "
        f"from nothing but the download cache. The largest job asks for {largest / 1e3:.1f} GB.",
        "A stage that studies share counts for each, and once in the total.",
    ]
    if any(job.stage == "download" and not job.megabytes for job in plan.jobs.values()):
        lines.append(
            "For MOABB datasets the download is unknown, and the trial counts are guesses."
        )
    return "\n".join(lines)
