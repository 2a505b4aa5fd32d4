"""What the rules ask of the plan: each job's inputs, params, resources and command."""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from phasemi.errors import PhasemiError
from phasemi.paths import PACKAGE
from phasemi.planning.active import start_run
from phasemi.planning.batches import followers
from phasemi.planning.code import fingerprint
from phasemi.planning.limits import MOST_JOBS_ON_A_GPU, limit, local_gpu
from phasemi.planning.plan import Plan
from phasemi.planning.resources import memory_mb, needs
from phasemi.report.exhibit import Exhibit
from phasemi.stages import plan_file
from phasemi.stages.base import Stage
from phasemi.stages.batch import Batches

Wildcards = Mapping[str, str]


class Run:
    """A plan within one call of Snakemake. `workflow` is the Snakefile's variable of that name."""

    def __init__(self, plan: Plan, workflow: Any, prefix: str = "") -> None:
        self.plan, self.workflow, self.prefix = plan, workflow, prefix
        self.results = plan.results.removeprefix(prefix)
        self._forced = False

    def declared(self, files: Iterable[str]) -> list[str]:
        """Files as a rule must name them: Snakemake adds a module's prefix by itself."""
        return [file.removeprefix(self.prefix) for file in files]

    def force_outdated(self) -> None:
        """Make sure that no table or figure of another config passes for this one's.

        Snakemake notices other settings only by its records in `.snakemake`, which a copied or a
        shared results folder lacks. This can be done only once Snakemake is building its graph.
        """
        if not self._forced and self.workflow.is_main_process:
            self._forced = True
            for output in self.plan.outdated():
                self.workflow.dag.forcefiles.update(output.files)

    def lift_rate_limit(self) -> None:
        """Drop Snakemake's default of 100 jobs a second, which no submit command reaches.

        Under a limit, each finished job leaves a timer that makes the scheduler look at all ready
        jobs once a second, for good. After some hundred jobs that takes a whole core.
        """
        rate = self.workflow.scheduling_settings.max_jobs_per_timespan
        if rate and (rate.max_jobs, rate.timespan) == (100, 1):
            self.workflow.scheduler.job_rate_limiter = None

    def share_gpu(self) -> list[str]:
        """On a local run, let only a few trainings use the GPU at once. Returns any warnings."""
        if not self.workflow.local_exec:
            return []
        on_gpu, notes = local_gpu(self.plan)
        if on_gpu:
            limit(self.workflow, "gpu_jobs", MOST_JOBS_ON_A_GPU)
        return notes

    def due(self) -> list[Stage]:
        """The stages that Snakemake is about to run, in an order in which they can."""
        wanted = {str(file) for job in self.workflow.dag.needrun_jobs() for file in job.output}
        return [stage for stage in self.plan.stages.values() if stage.files[0] in wanted]

    def start_batches(self) -> None:
        """Let each job also run the quick stages that follow it, of those that are due.

        Not where a scheduler or a limit holds a job to the resources that it asked for.
        """
        workflow, folder = self.workflow, start_run(self.plan.results)
        limited = {"mem", "mem_mb", "mem_mib", "gpu_jobs"} & set(workflow.global_resources.keys())
        if not self.plan.config.batch or not workflow.local_exec or limited:
            return
        due = self.due()
        Batches(folder).announce(followers(due), {stage.name: fingerprint(stage) for stage in due})

    @cached_property
    def plan_file(self) -> Path:
        """Named by its content, so that two runs in one folder never read each other's."""
        text = plan_file.dump(self.plan.stages.values())
        path = Path(
            ".snakemake", "phasemi", f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
        )
        if not self.workflow.dryrun and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(f".{os.getpid()}")
            unfinished.write_text(text, encoding="utf-8")
            unfinished.replace(path)
        return path


class Jobs:
    """The jobs of one rule: the planned stages of the classes `kinds`, found by their wildcards.

    `pattern` is their name with its wildcards, where that is not the first class's own.
    """

    def __init__(self, run: Run, *kinds: type[Stage], pattern: str | None = None) -> None:
        self.run, self.kinds = run, kinds
        self.pattern = pattern or kinds[0].pattern()
        self.log = f"{run.results}/logs/{self.pattern}.log"
        self.benchmark = f"{run.results}/benchmarks/{self.pattern}.tsv"

    def stage(self, wildcards: Wildcards) -> Stage:
        name = self.pattern.format(**dict(wildcards.items()))
        stage = self.run.plan.stages.get(name)
        if stage is None:
            raise PhasemiError(f"This config makes no {name}. `snakemake -n` lists what it makes.")
        if not isinstance(stage, self.kinds):
            raise TypeError(f"Add {type(stage).__name__} to the `Jobs` of the rule for {name}.")
        return stage

    def input(self, field: str) -> Callable[[Wildcards], list[str]]:
        """The files behind the stage's field of that name; none if it has no such input."""

        def files(wildcards: Wildcards) -> list[str]:
            self.run.force_outdated()
            return self.run.declared(_files(self.stage(wildcards).inputs.get(field, [])))

        return files

    @property
    def params(self) -> dict[str, Callable[..., Any]]:
        """A change in `stage`, `settings` or `code` reruns the job."""
        return {
            "stage": self._class_name,
            "settings": lambda wildcards: self.stage(wildcards).settings,
            "code": lambda wildcards: fingerprint(self.stage(wildcards)),
            "command": self._command,
        }

    @property
    def resources(self) -> dict[str, Callable[[Wildcards, int], int]]:
        """Each retry asks for as much again."""
        return {
            "mem_mb": lambda wildcards, attempt: attempt * memory_mb(self.stage(wildcards)),
            "runtime": lambda wildcards, attempt: attempt * needs(self.stage(wildcards)).minutes,
        }

    def group(self, wildcards: Wildcards) -> str | None:
        """Only where a profile sizes the groups; a plain dry run would spend seconds on them."""
        workflow = self.run.workflow
        if workflow.group_settings.group_components or workflow.remote_exec:
            return needs(self.stage(wildcards)).group
        return None

    def _class_name(self, wildcards: Wildcards) -> str:
        kind = type(self.stage(wildcards))
        return f"{kind.__module__}.{kind.__name__}"

    def _command(self, wildcards: Wildcards, input: list[str], output: list[str]) -> list[str]:
        """Snakemake does not track a param that takes `input`, so a moved Python reruns nothing."""
        stage = self.stage(wildcards)
        for field, sources in stage.inputs.items():
            if not set(_files(sources)) <= set(input):
                raise TypeError(f"The rule for {stage.name} lacks the input `{field}`.")
        if set(output) != set(stage.files):
            raise TypeError(f"The rule for {stage.name} must have the outputs {stage.files}.")
        script = str(PACKAGE / "run_stage.py")
        return [
            sys.executable,
            "-P",
            script,
            str(self.run.plan_file),
            stage.name,
            fingerprint(stage),
        ]


class ExhibitJobs(Jobs):
    """The jobs of a rule for tables or figures, which also appear in `snakemake --report`."""

    def _exhibit(self, wildcards: Wildcards) -> Exhibit:
        stage = self.stage(wildcards)
        assert isinstance(stage, Exhibit)
        return stage

    def dataset(self, wildcards: Wildcards) -> str:
        return self._exhibit(wildcards).place.dataset

    def labels(self, wildcards: Wildcards) -> dict[str, str]:
        return {"output": self._exhibit(wildcards).heading.title}

    def caption(self, wildcards: Wildcards) -> str:
        """As reStructuredText in which nothing is markup."""
        heading = self._exhibit(wildcards).heading
        return re.sub(r"[^\w ]|_", r"\\\g<0>", f"{heading.title}. {heading.origin}")

    @property
    def params(self) -> dict[str, Callable[..., Any]]:
        return super().params | {"caption": self.caption}


def _files(sources: Iterable[Stage | Path]) -> list[str]:
    files = []
    for source in sources:
        files += source.files if isinstance(source, Stage) else [source.as_posix()]
    return list(dict.fromkeys(files))
