"""`make bench-memory`: one subject's jobs, beside the memory that they ask of a scheduler.

2a and Cho 2017 are SIMULATED noise in files of full size. PhysioNet is subject 1, if the download
cache has it. Of each kind of job, the one with the largest signal runs in a process of its own.
"""

import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from threadpoolctl import threadpool_limits

from phasemi.config.loading import load_config
from phasemi.execution.runner import run
from phasemi.planning.build import build_plan
from phasemi.planning.plan import Plan
from phasemi.planning.resources import memory_mb
from phasemi.stages.base import Stage, SubjectStage, ancestry
from phasemi.stages.score import Score
from phasemi.stages.train import Train
from phasemi.studies.registry import STUDIES
from public_files import write_bci2a, write_cho

#: Memory grows with neither epochs nor permutations.
BRIEF = {"epochs": 1, "repeats": 1, "permutations": 0}


def write_files(dataset: str, folder: Path) -> None:
    if dataset == "bci2a":
        write_bci2a(folder, runs=6, trials=48)
    if dataset == "cho2017":
        write_cho(folder, imagined=100, executed=20, rest_seconds=60)


def planned(dataset: str, folder: Path) -> Plan:
    """The default run's jobs for the dataset's first subject."""
    config = {
        "studies": [name for name, study in STUDIES.items() if dataset in study.subjects],
        "datasets": [dataset],
        "subjects": {dataset: [1]},
        "data_dir": None if dataset == "physionet" else str(folder),
        "results_dir": str(folder / "results"),
        "offline": True,
        "tfpf": BRIEF,
        "psnet": BRIEF,
        "benchmark": BRIEF | {"tfpf_epochs": 1},
    }
    return build_plan(load_config(config), STUDIES)


def kind(stage: Stage) -> str:
    if isinstance(stage, Train):
        return f"train {stage.decodings[0].model.name}"
    return stage.folder


def largest_of_each_kind(plan: Plan) -> list[Stage]:
    stages = [
        stage
        for stage in plan.stages.values()
        if isinstance(stage, SubjectStage) and not isinstance(stage, Score)
    ]
    stages.sort(key=lambda stage: stage.largest_signal)
    return list({kind(stage): stage for stage in stages}.values())


def peak_mb(stage: Stage) -> float:
    with threadpool_limits(1):
        run(stage)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main(datasets: list[str]) -> None:
    print("| dataset | job | peak, MB | asks for, MB |\n| --- | --- | --- | --- |")
    for dataset in datasets:
        with tempfile.TemporaryDirectory() as folder:
            # Not here, since a process would pass its own peak on to those that it starts.
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                process.submit(write_files, dataset, Path(folder)).result()
            plan = planned(dataset, Path(folder))
            if plan.uncached():
                print(f"| {dataset} | its first subject is not in the download cache | | |")
                continue
            measured = largest_of_each_kind(plan)
            for stage in ancestry(measured).values():
                with ProcessPoolExecutor(1, get_context("spawn")) as process:
                    peak = process.submit(peak_mb, stage).result()
                if stage in measured:
                    asked = memory_mb(stage)
                    print(f"| {dataset} | {kind(stage)} | {peak:,.0f} | {asked:,} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["physionet", "bci2a", "cho2017"])
