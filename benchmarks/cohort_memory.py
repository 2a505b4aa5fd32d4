"""`make bench-memory`: the jobs that hold a whole cohort, on SIMULATED noise of Cho 2017's size.

A job's peak is reached in its first fold, so only that one is run.
"""

import os
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from phasemi.config.loading import load_config
from phasemi.execution.runner import run
from phasemi.planning.build import build_plan
from phasemi.planning.resources import memory_mb
from phasemi.preprocessing.trials import Trials
from phasemi.stages.across_subjects import FitAcrossSubjects
from phasemi.stages.base import Stage
from phasemi.stages.epoch import Epoch
from phasemi.stages.pool import Pool
from phasemi.stages.train import Fit
from phasemi.studies.registry import STUDIES


def write_noise(epochs: list[Epoch]) -> None:
    """One file, linked for every subject."""
    first = epochs[0]
    size, names = first.size, list(first.description.eeg)
    shape = (size.trials, size.channels, round(size.sfreq * size.seconds))
    trials = Trials(
        data=np.random.default_rng(0).normal(0, 1e-5, shape).astype(np.float32),
        sfreq=size.sfreq,
        names=names,
        types=["eeg"] * len(names),
        positions=np.zeros((len(names), 3)),
        start=first.window[0],
        margin=first.margin,
        index={
            "trial": np.arange(size.trials),
            "label": np.resize(["left_hand", "right_hand"], size.trials),
            "session": np.full(size.trials, "1"),
            "run": np.full(size.trials, "1"),
        },
    )
    for stage in epochs:
        Path(stage.stem).parent.mkdir(parents=True)
    first.save(Path(first.stem), trials)
    for stage in epochs[1:]:
        for source, target in zip(first.files, stage.files, strict=True):
            os.link(source, target)


def peak_mb(stage: Stage) -> float:
    with threadpool_limits(1):
        if isinstance(stage, FitAcrossSubjects):
            for validation in stage.validations():
                validation.fold(0)
        else:
            run(stage)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main(subjects: int) -> None:
    print("| job | subjects | peak, MB | asks for, MB |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        config = {
            "studies": ["benchmark"],
            "datasets": ["cho2017"],
            "subjects": {"cho2017": list(range(1, subjects + 1))},
            "models": {"benchmark": ["ensemble", "tangent_lr"]},
            "controls": [],
            "results_dir": folder,
        }
        plan = build_plan(load_config(config), STUDIES)
        write_noise(plan.of_type(Epoch))
        jobs = {
            "`pool`": plan.of_type(Pool)[0],
            "`fit` that borrows": next(fit for fit in plan.of_type(Fit) if "pool" in fit.inputs),
            "`fit_across_subjects`": plan.of_type(FitAcrossSubjects)[0],
        }
        for title, stage in jobs.items():
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                peak = process.submit(peak_mb, stage).result()
            print(f"| {title} | {subjects} | {peak:,.0f} | {memory_mb(stage):,} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 52)
