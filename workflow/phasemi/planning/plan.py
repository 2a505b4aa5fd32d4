"""The jobs of a run, and the look-ups by which the rules find theirs."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from phasemi.config.schema import Config
from phasemi.datasets.source import Description
from phasemi.planning.code import fingerprint
from phasemi.report.labels import origin_line


@dataclass(frozen=True)
class Size:
    """How much signal a job handles, for its memory and its estimated time."""

    channels: int = 0
    sfreq: float = 0
    seconds: float = 0  # of one trial, or of the whole recording
    trials: int = 1

    @property
    def samples(self) -> float:
        return self.channels * self.sfreq * self.seconds * self.trials


@dataclass
class Job:
    name: str  # the rule's `job` wildcard
    stage: str
    stem: str  # the outputs' path without their suffixes
    entry: str  # "module:function"
    inputs: dict[str, Any]  # paths, in lists and mappings as the entry wants them
    settings: dict[str, Any]
    about: str  # for messages
    uses: tuple[str, ...] = ()  # entries that it loads by name
    size: Size = Size()
    source: Size = Size()  # of the file that it reads, where that is larger
    runs: tuple["Run", ...] = ()  # of a training job
    megabytes: float = 0  # to download
    studies: set[str] = field(default_factory=set)

    def file(self, suffix: str) -> str:
        return self.stem + suffix


@dataclass(frozen=True)
class Run:
    """One cross-validation within a training job."""

    settings: dict[str, Any]
    files: dict[str, str]
    data: Job  # that makes what it learns from
    size: Size  # of one subject's trials

    @property
    def neural(self) -> bool:
        return "epochs" in self.settings["params"]


def paths_in(inputs: Any) -> Iterator[str]:
    if isinstance(inputs, str):
        yield inputs
    elif inputs is not None:
        for item in inputs.values() if isinstance(inputs, Mapping) else inputs:
            yield from paths_in(item)


@dataclass(frozen=True)
class LeftOut:
    study: str
    dataset: str
    what: str
    why: str


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.results = Path(config.results_dir).expanduser().as_posix()
        self.jobs: dict[str, Job] = {}
        self.targets: list[str] = []
        self.left_out: list[LeftOut] = []
        self.warnings: list[str] = []
        self.subjects: dict[str, dict[str, Description]] = {}  # by dataset

    def add(self, job: Job, study: str) -> Job:
        job = self.jobs.setdefault(job.name, job)
        job.studies.add(study)
        return job

    def stage(
        self,
        stage: str,
        folder: str,
        label: str,
        entry: str,
        inputs: dict[str, Any],
        settings: dict[str, Any],
        study: str,
        **details: Any,
    ) -> Job:
        """A job whose files are keyed by its settings and inputs, so that equal jobs are one."""
        relative = [path.removeprefix(self.results) for path in paths_in(inputs)]
        key = hashlib.sha256(json.dumps([relative, settings], sort_keys=True).encode()).hexdigest()
        name = f"{stage}/{folder}/{label}-{key[:8]}"
        stem = f"{self.results}/stages/{name}"
        about = f"{stage}, {folder}"
        return self.add(Job(name, stage, stem, entry, inputs, settings, about, **details), study)

    def output(
        self,
        stage: str,
        name: str,
        entry: str,
        inputs: dict[str, Any],
        settings: dict[str, Any],
        suffixes: Sequence[str],
        study: str = "report",
        **details: Any,
    ) -> Job:
        """A job whose files have fixed names, and which `rule all` asks for."""
        job = Job(name, stage, f"{self.results}/{name}", entry, inputs, settings, name, **details)
        self.targets += map(job.file, suffixes)
        return self.add(job, study)

    @property
    def receipts(self) -> list[str]:
        return [job.file(".json") for job in self.jobs.values() if job.stage == "download"]

    def uncached(self) -> list[Job]:
        """The downloads whose file is not in the cache."""
        downloads = (job for job in self.jobs.values() if job.stage == "download")
        return [job for job in downloads if not Path(job.settings["path"]).exists()]

    @property
    def site(self) -> str:
        return json.dumps({"offline": self.config.offline, "mirrors": self.config.mirrors})

    def drop_stale_receipts(self) -> None:
        """Notice a cached file that has arrived, or was replaced, since its receipt was written.

        Cached files are no rule's input or output, so Snakemake cannot notice this itself.
        """
        for receipt in filter(Path.exists, map(Path, self.receipts)):
            stored, written = json.loads(receipt.read_text()), receipt.stat().st_mtime
            sizes = {Path(file["path"]): file["bytes"] for file in stored["files"]}
            sizes |= {Path(stored["missing"]): -1} if stored["missing"] else {}
            present = {path: path.stat() for path in sizes if path.exists()}
            if any(s.st_size != sizes[path] or s.st_mtime > written for path, s in present.items()):
                receipt.unlink()

    # What the rules call, with Snakemake's wildcards.

    def job(self, wildcards: Any) -> Job:
        return self.jobs[wildcards.job]

    def inputs(self, wildcards: Any) -> list[str]:
        return list(dict.fromkeys(paths_in(self.job(wildcards).inputs)))

    def spec(self, wildcards: Any) -> str:
        job = self.job(wildcards)
        parts = {"entry": job.entry, "out": job.stem, "about": job.about}
        return json.dumps(parts | {"inputs": job.inputs, "settings": job.settings})

    def code(self, wildcards: Any) -> str:
        job = self.job(wildcards)
        return fingerprint(job.entry, *job.uses)

    def title(self, wildcards: Any) -> str:
        return str(self.job(wildcards).settings["origin"]["title"])

    def caption(self, wildcards: Any) -> str:
        """For `snakemake --report`, as reStructuredText in which nothing is markup."""
        origin = self.job(wildcards).settings.get("origin")
        text = f"{origin['title']}. {origin_line(origin)}" if origin else ""
        return re.sub(r"[^\w ]|_", r"\\\g<0>", text)

    def dataset(self, wildcards: Any) -> str:
        return str(self.job(wildcards).settings["origin"]["dataset"])
