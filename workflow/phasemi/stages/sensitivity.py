"""The positive control's result: from which size does each method find its planted effect?"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phasemi.evaluation.planting import Effect
from phasemi.stages.base import CohortStage, Stage
from phasemi.stages.data import FindingStage
from phasemi.storage import read_csv, write_csv, write_json

#: Its findings stand under this key, in place of a task's name.
PLANTED = "planted"


@dataclass(frozen=True, kw_only=True)
class Planted:
    """One method on one size of an effect."""

    method: str
    effect: Effect

    @property
    def name(self) -> str:
        """In the `model` column of its scores."""
        return f"{self.method}_planted{self.effect.size:g}"


@dataclass(frozen=True, kw_only=True)
class Sensitivity(FindingStage, CohortStage):
    """A row for each method and size, over the trials of all its subjects.

    A method finds an effect where the 95% interval of that accuracy lies above chance. A
    size counts only if every larger one is found too.
    """

    folder = "sensitivity"
    suffixes = (".csv", ".findings.json")

    #: Each writes a `.csv` with the `model`, `accuracy`, `n_trials` and `chance` of subjects.
    scores: tuple[Stage, ...]
    planted: tuple[Planted, ...]  # each method's by rising size
    task: str

    @property
    def about(self) -> str:
        return PLANTED

    def run(self, out: Path) -> None:
        import pandas as pd

        from phasemi.evaluation.metrics import DEPENDENCE, wilson

        scores = pd.concat([read_csv(stage.file(".csv")) for stage in self.scores])
        rows: list[dict[str, Any]] = []
        for planted in self.planted:
            own = scores[scores["model"] == planted.name]
            trials = own["n_trials"].sum()
            accuracy = (own["accuracy"] * own["n_trials"]).sum() / trials
            chance = (own["chance"] * own["n_trials"]).sum() / trials
            low, high = wilson(accuracy, trials / DEPENDENCE)
            rows.append(
                {
                    "model": planted.method,
                    "effect": planted.effect.title,
                    "size": float(planted.effect.size),
                    "unit": planted.effect.unit,
                    "accuracy": accuracy,
                    "accuracy low": low,
                    "accuracy high": high,
                    "chance": chance,
                    "found": "yes" if low > chance else "no",
                    "subjects": len(own),
                    "task": self.task,
                }
            )
        table = pd.DataFrame(rows)
        write_csv(f"{out}.csv", table)

        findings = {}
        for method, own in table.groupby("model", sort=False):
            largest = own.iloc[-1]
            missed = own.loc[own["found"] == "no", "size"]
            from_here_on = own["size"] > max(missed, default=-1)
            smallest = min(own.loc[from_here_on, "size"], default=None)
            findings[method] = {
                "effect": largest["effect"],
                "unit": largest["unit"],
                "largest size": largest["size"],
                "accuracy": 100 * largest["accuracy"],
                "smallest size found": smallest or None,  # to find an effect of size 0 is to fail
            }
        write_json(f"{out}.findings.json", findings)
