"""The stages of a run."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from phasemi.config.schema import Config
from phasemi.planning.cohort import Cohort
from phasemi.report.missing import Loss
from phasemi.stages.base import Output, Stage, ancestry
from phasemi.stages.fetch import Fetch

StageT = TypeVar("StageT", bound=Stage)


@dataclass(frozen=True, kw_only=True)
class Plan:
    config: Config
    results: str  # the folder
    prefix: str  # what a Snakemake module has put before it
    cohorts: list[Cohort]
    outputs: list[Output]  # tables, figures, the subjects' pages, scores, claims and the report
    losses: tuple[Loss, ...]  # what failed jobs have cost
    warnings: list[str]  # on what the user should mend
    notices: list[str]  # on what the config plans that may come as a surprise

    @property
    def report(self) -> str:
        return f"{self.results}/report.html"

    @cached_property
    def stages(self) -> dict[str, Stage]:
        """Every job, by name, in an order in which they can run."""
        return ancestry(self.outputs)

    def of_type(self, kind: type[StageT]) -> list[StageT]:
        return [stage for stage in self.stages.values() if isinstance(stage, kind)]

    def uncached(self) -> list[Fetch]:
        """The downloads whose file is not in the cache."""
        return [fetch for fetch in self.of_type(Fetch) if not fetch.target.exists()]

    def targets(self) -> list[str]:
        return [file for output in self.outputs for file in output.files]
