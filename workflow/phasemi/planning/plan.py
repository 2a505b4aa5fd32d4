"""The stages of a run."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from phasemi.config.schema import Config
from phasemi.planning.cohort import Cohort
from phasemi.stages.base import Output, Stage, ancestry
from phasemi.stages.fetch import Fetch
from phasemi.stages.provenance import read_provenance

StageT = TypeVar("StageT", bound=Stage)


@dataclass(frozen=True, kw_only=True)
class Plan:
    config: Config
    results: str  # the folder
    cohorts: list[Cohort]
    outputs: list[Output]  # tables, figures, scores and the report
    warnings: list[str]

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
        """Every output's files, and the inputs of those that were last made from other inputs.

        Snakemake notices other inputs only by its records in `.snakemake`, which a copied results
        folder lacks.
        """
        files = []
        for output in self.outputs:
            files += output.files
            record = read_provenance(output)
            if record is None or record.key != output.key:
                files += [file for stage in output.upstream for file in stage.files]
        return list(dict.fromkeys(files))
