"""`make bench`: whole runs beside those of the commit `$BASE`, taking turns on 2 cores.

The small run needs PhysioNet subjects 1 to 3 in the download cache. Name some of `small`, `demo`
and `plan` to run only those.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from phasemi.paths import ROOT

PEER = os.environ.get("BASE", "HEAD")
#: Equal code differs by a tenth from run to run.
REPEATS = 3
SMALL = [
    "studies=[phase,benchmark]",
    "datasets=[physionet]",
    "subjects={physionet: [1,2,3]}",
    "tasks=[left_right]",
    "models={benchmark: [csp_lda,tangent_lr,fbcsp_lda]}",
    "offline=true",
]
RUNS = {"small": ["run", "--cores=2", "--config", *SMALL], "demo": ["demo", "--cores=2"]}


@dataclass(frozen=True)
class Outcome:
    seconds: float
    printed: str
    scores: bytes | None


def python_module(checkout: Path, *arguments: str) -> Outcome:
    """Run a module of that checkout in an empty folder."""
    folders = [str(checkout / "workflow"), os.environ.get("PYTHONPATH")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}
    with tempfile.TemporaryDirectory() as folder:
        command, start = [sys.executable, "-m", *arguments], time.perf_counter()
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        seconds, scores = time.perf_counter() - start, Path(folder, "results", "scores.csv")
        if done.returncode:
            sys.exit(done.stderr[-2000:])
        return Outcome(seconds, done.stdout, scores.read_bytes() if scores.exists() else None)


def compare_runs(name: str, peer: Path) -> None:
    """The two swap places in each repeat, as a machine's speed drifts."""
    outcomes: dict[Path, list[Outcome]] = {ROOT: [], peer: []}
    for repeat in range(REPEATS):
        for checkout in (peer, ROOT) if repeat % 2 else (ROOT, peer):
            outcomes[checkout].append(python_module(checkout, "phasemi", *RUNS[name]))
    ours, theirs = ([outcome.seconds for outcome in own] for own in outcomes.values())
    ratios = [one / other for one, other in zip(ours, theirs, strict=True)]
    ratio = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    tables = {outcome.scores for own in outcomes.values() for outcome in own}
    scores = "equal" if len(tables) == 1 else "DIFFERENT"
    times = f"{median(ours):.1f} | {median(theirs):.1f}"
    print(f"| {name}, seconds | {times} | {ratio} | {scores} |", flush=True)


def compare_plans(peer: Path) -> None:
    totals = [python_module(checkout, "phasemi", "plan").printed for checkout in (ROOT, peer)]
    ours, theirs = (float(text.partition("\ntotal")[2].split()[3]) for text in totals)
    hours = f"{ours:.1f} | {theirs:.1f} | {ours / theirs:.2f}"
    print(f"| default run as planned, core-hours | {hours} | |")


def main(chosen: list[str]) -> None:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", PEER])
    print(f"| work | ours | {PEER} | ratio | scores.csv |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for checkout in (ROOT, Path(folder)):  # so that no timed run has to compile
            python_module(checkout, "phasemi.models.kernels")
            python_module(checkout, "compileall", str(checkout / "workflow"))
        for name in chosen:
            if name == "plan":
                compare_plans(Path(folder))
            else:
                compare_runs(name, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:] or [*RUNS, "plan"])
