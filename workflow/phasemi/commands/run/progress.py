"""How far a run has come, read from its jobs' files.

A job's log changes when it starts, and its record of provenance when it is done. That holds on a
cluster too, and under any of Snakemake's options for its own output.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from phasemi.datasets.public.download import WAITING
from phasemi.execution.provenance import CAUSE

#: Names the file to which the Snakefile writes the jobs that are due.
VARIABLE = "PHASEMI_STATUS"
DOWNLOADING = "downloading"
REPORT_LINE = "The report is at "


def modified(path: str) -> int | None:
    try:
        return Path(path).stat().st_mtime_ns
    except OSError:
        return None


@dataclass(kw_only=True)
class Job:
    doing: str
    seconds: float  # on a usual machine
    log: str
    record: str
    #: When the log and the record had last changed, before the run.
    log_time: int | None
    record_time: int | None
    started: bool = False
    done: bool = False

    def look(self) -> None:
        self.done = self.done or modified(self.record) not in (None, self.record_time)
        self.started = self.done or modified(self.log) not in (None, self.log_time)

    def activity(self) -> str:
        if self.doing == DOWNLOADING:
            with suppress(OSError, IndexError):
                if WAITING in Path(self.log).read_text(errors="replace").splitlines()[-1]:
                    return "downloading, after a server's failure"
        return self.doing

    def cause(self) -> str | None:
        """Why it failed, if its log says so."""
        text = Path(self.log).read_text(encoding="utf-8", errors="replace")
        _, found, cause = f"\n{text}".rpartition(f"\n{CAUSE}")
        return " ".join(cause.split()) if found else None


class Progress:
    def __init__(self, path: Path) -> None:
        self.jobs = [Job(**job) for job in json.loads(path.read_text(encoding="utf-8"))]

    def look(self) -> None:
        for job in self.jobs:
            job.look()

    @property
    def finished(self) -> int:
        return sum(job.done for job in self.jobs)

    @property
    def unfinished(self) -> list[Job]:
        """Started, but not done. Once the run has ended, these have failed."""
        return [job for job in self.jobs if job.started and not job.done]

    @property
    def share(self) -> float:
        """Of the work, which a count of jobs would misjudge: one training outlasts 100 tables."""
        total = sum(job.seconds for job in self.jobs)
        return sum(job.seconds for job in self.jobs if job.done) / total if total else 1

    def seconds_left(self, elapsed: float) -> float | None:
        """At the pace so far. None until there is one."""
        if not self.share or (self.share < 0.02 and elapsed < 120):
            return None
        return elapsed * (1 - self.share) / self.share
