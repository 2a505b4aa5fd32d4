"""`make bench`: whole runs beside those of format version 1, one after the other on 2 cores.

The small run needs PhysioNet subjects 1 to 3 in the download cache. Name some of `plan`, `small`
and `demo` to run only those.
"""

import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from phasemi.paths import ROOT

PEER = "f4ac187"
SMALL = [
    "studies=[phase,benchmark]",
    "datasets=[physionet]",
    "subjects={physionet: [1,2,3]}",
    "tasks=[left_right]",
    "models={benchmark: [csp_lda,tangent_lr,fbcsp_lda]}",
    "offline=true",
]


@dataclass(frozen=True)
class Outcome:
    cpu_seconds: float
    wall_seconds: float
    printed: str


def phasemi(checkout: Path, *arguments: str) -> Outcome:
    """Run the command of that checkout in an empty folder."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "workflow")}
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "phasemi", *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr[-2000:])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Outcome(cpu, time.perf_counter() - start, done.stdout)


def show(work: str, ours: float, peer: float, target: str) -> None:
    print(f"| {work} | {ours:.1f} | {peer:.1f} | {ours / peer:.2f} | {target} |", flush=True)


def main(chosen: list[str]) -> None:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", PEER])
    print(f"| work | now | {PEER} | share | target |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")

        def both(*arguments: str) -> tuple[Outcome, Outcome]:
            return phasemi(ROOT, *arguments), phasemi(Path(folder), *arguments)

        if "small" in chosen:
            ours, peer = both("run", "--cores=2", "--config", *SMALL)
            show("small run, CPU seconds", ours.cpu_seconds, peer.cpu_seconds, "0.5")
        if "demo" in chosen:
            ours, peer = both("demo", "--cores=2")
            show("demo, seconds", ours.wall_seconds, peer.wall_seconds, "0.67")
            show("demo, CPU seconds", ours.cpu_seconds, peer.cpu_seconds, "none")
        if "plan" in chosen:
            now, then = (own.printed.partition("\ntotal")[2].split() for own in both("plan"))
            show("default run as planned, core-hours", float(now[3]), float(then[3]), "0.5")
            show("default run as planned, GB", float(now[1]), float(then[1]), "30 GB")


if __name__ == "__main__":
    main(sys.argv[1:] or ["small", "demo", "plan"])
