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
NO_CAUSE = (
    "It ended without a message. It may have been killed for exceeding a memory or time limit."
)


def modified(path: str) -> int | None:
    try:
        return Path(path).stat().st_mtime_ns
    except OSError:
        return None


@dataclass(kw_only=True)
class Job:
    name: str  # of its stage
    inputs: list[str]  # the names of the stages that it reads
    doing: str
    seconds: float  # on a usual machine
    log: str
    record: str
    #: When the log and the record last changed, as of the last look.
    log_time: int | None
    record_time: int | None
    started: bool = False
    done: bool = False
    cause: str | None = None  # of its failure, once its log gives one

    def look(self) -> None:
        if self.done or modified(self.record) not in (None, self.record_time):
            self.started, self.done, self.cause = True, True, None
        elif (log_time := modified(self.log)) not in (None, self.log_time):
            self.started, self.log_time, self.cause = True, log_time, self._logged_cause()

    @property
    def why_it_failed(self) -> str:
        """For an unfinished job, once the run has ended."""
        return self._logged_cause() or NO_CAUSE

    def activity(self) -> str:
        if self.doing == DOWNLOADING:
            with suppress(OSError, IndexError):
                if WAITING in Path(self.log).read_text(errors="replace").splitlines()[-1]:
                    return "downloading, after a server's failure"
        return self.doing

    def _logged_cause(self) -> str | None:
        try:
            text = Path(self.log).read_text(encoding="utf-8", errors="replace")
        except OSError:  # Snakemake removes the log before it tries a job again
            return None
        _, found, cause = f"\n{text}".rpartition(f"\n{CAUSE}")
        return cause.strip() if found else None


class Progress:
    """`path` is the file in which the Snakefile has announced its jobs."""

    def __init__(self, path: Path) -> None:
        announced = json.loads(path.read_text(encoding="utf-8"))
        self.results: str = announced["results"]
        #: Whether the run's targets can also be made without some of their inputs.
        self.may_go_on: bool = announced["may_go_on"]
        self.jobs = [Job(**job) for job in announced["jobs"]]  # each after its inputs
        #: The jobs that have not failed, and wait for none that has.
        self.possible = self.jobs

    def look(self) -> None:
        blocked: set[str] = set()
        for job in self.jobs:
            job.look()
            if job.cause or not blocked.isdisjoint(job.inputs):
                blocked.add(job.name)
        self.possible = [job for job in self.jobs if job.name not in blocked]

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
        total = sum(job.seconds for job in self.possible)
        return sum(job.seconds for job in self.possible if job.done) / total if total else 1

    def seconds_left(self, elapsed: float) -> float | None:
        """At the pace so far. None until there is one."""
        if not self.share or (self.share < 0.02 and elapsed < 120):
            return None
        return elapsed * (1 - self.share) / self.share
