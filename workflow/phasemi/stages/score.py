"""From predictions to rows of scores, and those rows gathered into one file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from phasemi.stages.base import CohortStage, Needs, Output, Place, Stage, SubjectStage
from phasemi.storage import read_csv, read_json, write_csv

if TYPE_CHECKING:
    import pandas as pd

    from phasemi.stages.across_subjects import FitAcrossSubjects
    from phasemi.stages.train import WithinSubject

KEYS = ["study", "dataset", "subject", "task", "model", "protocol", "control", "budget"]
METRICS = ["accuracy", "n_trials", "ci_low", "ci_high", "chance", "balanced_accuracy"]
METRICS += ["precision", "recall", "f1", "kappa", "n_folds", "n_repeats", "simulated"]
COSTS = ["fit_seconds", "ms_per_trial"]


@dataclass(frozen=True, kw_only=True)
class _Scoring(Stage):
    """A row for each subject, task, model, protocol and control in `predictions`."""

    folder = "score"
    suffixes = (".csv",)
    needs = Needs(group="scores")

    predictions: tuple[WithinSubject, ...] | tuple[FitAcrossSubjects, ...]
    study: str
    budget: str
    simulated: bool
    best_repeat: bool = False  # under `published`, in place of the repeats' mean

    @property
    def label(self) -> str:
        return self.study

    def run(self, out: Path) -> None:
        import pandas as pd

        write_csv(f"{out}.csv", pd.DataFrame(self._rows(), columns=KEYS + METRICS + COSTS))

    def _rows(self) -> list[dict[str, object]]:
        import pandas as pd

        from phasemi.evaluation.metrics import score

        tables = [read_csv(stage.file(".csv")) for stage in self.predictions]
        tables = [table for table in tables if len(table)]
        if not tables:  # a split that finds no valid fold predicts nothing
            return []
        keys = ["task", "model", "protocol", "control"]
        costs = [cost for stage in self.predictions for cost in read_json(stage.file(".json"))]
        mean_costs = pd.DataFrame(costs).groupby(keys)[COSTS].mean()
        rows = []
        for (subject, *key), table in pd.concat(tables).groupby(["subject", *keys], sort=False):
            row = {"study": self.study, "dataset": self.place.dataset, "subject": subject}
            row |= dict(zip(keys, key, strict=True))
            row |= {"budget": self.budget, "simulated": self.simulated}
            row |= score(table, best_repeat=self.best_repeat and row["protocol"] == "published")
            rows.append(row | mean_costs.loc[tuple(key)].to_dict())
        return rows


@dataclass(frozen=True, kw_only=True)
class Score(_Scoring, SubjectStage):
    predictions: tuple[WithinSubject, ...]


@dataclass(frozen=True, kw_only=True)
class ScoreAcrossSubjects(_Scoring, CohortStage):
    prefix = "across_"

    predictions: tuple[FitAcrossSubjects, ...]


@dataclass(frozen=True, kw_only=True)
class CohortScores(CohortStage):
    """All of a study's scores on one dataset."""

    folder = "score"
    prefix = "all_"
    suffixes = (".csv",)
    needs = Needs(group="scores")

    scores: tuple[Score | ScoreAcrossSubjects, ...]

    @property
    def label(self) -> str:
        return self.scores[0].study

    @property
    def predictions(self) -> list[WithinSubject]:
        """The within-subject training behind the scores, in the order in which it was asked for."""
        subjects = [part for part in self.scores if isinstance(part, Score)]
        return [stage for part in subjects for stage in part.predictions]

    def run(self, out: Path) -> None:
        write_csv(f"{out}.csv", _joined(self.scores))


@dataclass(frozen=True, kw_only=True)
class Collect(Output):
    """One part of every study's scores. Timings stand apart, so equal runs give equal scores."""

    folder = "collect"
    suffixes = (".csv",)

    owner: Place
    scores: tuple[CohortScores, ...]
    part: Literal["scores", "transfer", "costs"]

    @classmethod
    def pattern(cls) -> str:
        return "{part}"

    @property
    def wildcards(self) -> dict[str, str]:
        return {"part": self.part}

    @property
    def place(self) -> Place:
        return self.owner

    def run(self, out: Path) -> None:
        rows = _joined(self.scores)
        within = rows["protocol"].isin(["strict", "published"])
        parts = {
            "scores": rows.loc[within, KEYS + METRICS],
            "transfer": rows.loc[~within, KEYS + METRICS],
            "costs": rows[KEYS + COSTS],
        }
        write_csv(f"{out}.csv", parts[self.part])


def _joined(stages: Iterable[Stage]) -> pd.DataFrame:
    import pandas as pd

    tables = [read_csv(stage.file(".csv")) for stage in stages]
    filled = [table for table in tables if len(table)]
    return pd.concat(filled) if filled else pd.DataFrame(columns=KEYS + METRICS + COSTS)
