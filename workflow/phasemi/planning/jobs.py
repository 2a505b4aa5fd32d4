"""What the rules ask of the plan: each job's inputs, resources and command."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from phasemi.errors import PhasemiError
from phasemi.planning.resources import memory_mb, needs
from phasemi.planning.run import Run
from phasemi.report.exhibit import Exhibit
from phasemi.stages.base import Stage

Wildcards = Mapping[str, str]


class Jobs:
    """Finds each job's stage by its wildcards: among those of the class `kind`, or among all."""

    def __init__(self, run: Run, kind: type[Stage] = Stage) -> None:  # type: ignore[type-abstract]
        self.run, self.kind = run, kind

    @cached_property
    def _stages(self) -> dict[frozenset, Stage]:
        return {frozenset(own.wildcards.items()): own for own in self.run.plan.of_type(self.kind)}

    def stage(self, wildcards: Wildcards) -> Stage:
        stage = self._stages.get(frozenset(wildcards.items()))
        if stage is None:
            asked = ", ".join(f"{name} {value}" for name, value in wildcards.items())
            raise PhasemiError(f"This config makes no such file for {asked}. Try `snakemake -n`.")
        self.run.prepare()
        return stage

    def input(self, field: str) -> Callable[[Wildcards], list[str]]:
        """The files behind the stage's field of that name; none if it has no such input."""

        def files(wildcards: Wildcards) -> list[str]:
            sources = self.stage(wildcards).inputs.get(field, [])
            # Snakemake would take a newer date for a change, unless the file is `ancient`.
            due = [s for s in sources if isinstance(s, Stage) and s.name not in self.run.settled]
            may_change = set(self.run.declared(_files(due)))
            return [
                file if file in may_change else self.run.snakemake.ancient(file)
                for file in self.run.declared(_files(sources))
            ]

        return files

    @property
    def log(self) -> str:
        return f"{self.run.results}/logs/{self.kind.pattern()}.log"

    @property
    def params(self) -> dict[str, Callable[..., Any]]:
        return {"command": self._command}

    @property
    def resources(self) -> dict[str, Callable[[Wildcards, int], int]]:
        """Each retry asks for as much again."""
        return {
            "mem_mb": lambda wildcards, attempt: attempt * memory_mb(self.stage(wildcards)),
            "runtime": lambda wildcards, attempt: attempt * needs(self.stage(wildcards)).minutes,
        }

    def group(self, wildcards: Wildcards) -> str | None:
        """Only where a profile sizes the groups; a plain dry run would spend seconds on them."""
        return needs(self.stage(wildcards)).group if self.run.snakemake.groups_jobs else None

    def _command(
        self, wildcards: Wildcards, input: list[str], output: list[str], threads: int
    ) -> list[str]:
        """Snakemake does not track a param that takes `input`, so a moved Python reruns nothing."""
        stage = self.stage(wildcards)
        for field, sources in stage.inputs.items():
            if field != "receipts" and not set(_files(sources)) <= set(input):
                raise TypeError(f"The rule for {stage.name} lacks the input `{field}`.")
        if set(output) != set(stage.files):
            raise TypeError(f"The rule for {stage.name} must have the outputs {stage.files}.")
        # The fork server's libraries were loaded for one thread.
        return self.run.launcher.command(stage, may_fork=threads == 1)


class ExhibitJobs(Jobs):
    """The jobs of a rule for tables or figures, which also appear in `snakemake --report`."""

    def _exhibit(self, wildcards: Wildcards) -> Exhibit:
        stage = self.stage(wildcards)
        assert isinstance(stage, Exhibit)
        return stage

    def study(self, wildcards: Wildcards) -> str:
        return self._exhibit(wildcards).heading.study or "overview"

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
