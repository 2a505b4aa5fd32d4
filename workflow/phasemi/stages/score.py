"""From predictions to rows of scores, and those rows gathered into one file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from phasemi.stages.across_subjects import FitAcrossSubjects, Transfer
from phasemi.stages.base import CohortStage, RunOutput, Stage, SubjectStage
from phasemi.stages.train import WithinSubject
from phasemi.storage import read_csv, read_json, write_csv

if TYPE_CHECKING:
    import pandas as pd

KEYS = ["study", "dataset", "subject", "task", "model", "protocol", "control", "budget"]
METRICS = ["accuracy", "n_trials", "ci_low", "ci_high", "chance", "balanced_accuracy"]
METRICS += ["precision", "recall", "f1", "kappa", "n_folds", "n_repeats", "simulated"]
METRICS += ["p_value", "caveat", "brier", "n_flagged", "held_out", "n_lenders"]
CURVES = ["subject", "task", "model", "protocol", "epoch", "accuracy", "loss"]
COSTS = ["fit_seconds", "ms_per_trial", "device"]


@dataclass(frozen=True, kw_only=True)
class _Scoring(Stage):
    """A row for each subject, task, model, protocol and control in `predictions`.

    `.curves.csv` holds the networks' learning curves, pooled over the folds and the repeats.
    """

    folder = "score"
    suffixes = (".csv", ".curves.csv")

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
        write_csv(f"{out}.curves.csv", self._curves())

    def _checks(self, kind: str) -> list[dict[str, Any]]:
        stored = [read_json(stage.file(".checks.json")) for stage in self.predictions]
        return [row for checks in stored for row in checks[kind]]

    def _curves(self) -> pd.DataFrame:
        import pandas as pd

        points = pd.DataFrame(self._checks("curves"))
        if points.empty:
            return pd.DataFrame(columns=CURVES)
        by_epoch = points.groupby(["subject", "task", "model", "protocol", "epoch"], sort=False)
        accuracy = by_epoch["right"].sum() / by_epoch["tested"].sum()
        return pd.DataFrame({"accuracy": accuracy, "loss": by_epoch["loss"].mean()}).reset_index()

    def _rows(self) -> list[dict[str, object]]:
        import pandas as pd

        from phasemi.evaluation.metrics import score_rows

        tables = [read_csv(stage.file(".csv")) for stage in self.predictions]
        tables = [table for table in tables if len(table)]
        if not tables:  # a split that finds no valid fold predicts nothing
            return []
        keys = ["task", "model", "protocol", "control"]
        costs = [cost for stage in self.predictions for cost in read_json(stage.file(".json"))]
        by_key = pd.DataFrame(costs, columns=keys + COSTS).groupby(keys)
        mean_costs = by_key[["fit_seconds", "ms_per_trial"]].mean()
        mean_costs["device"] = by_key["device"].agg(lambda own: "; ".join(own.dropna().unique()))
        rows = score_rows(
            pd.concat(tables),
            tests=self._checks("tests"),
            best_repeat=self.best_repeat,
        )
        for row in rows:
            row |= {"study": self.study, "dataset": self.place.dataset}
            row |= {"budget": self.budget, "simulated": self.simulated}
            row |= mean_costs.loc[tuple(row[key] for key in keys)].to_dict()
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
    suffixes = (".csv", ".curves.csv")

    scores: tuple[Score | ScoreAcrossSubjects, ...]

    @property
    def label(self) -> str:
        return self.scores[0].study

    @property
    def predictions(self) -> list[WithinSubject]:
        """The within-subject training behind the scores, in the order in which it was asked for."""
        subjects = [part for part in self.scores if isinstance(part, Score)]
        return [stage for part in subjects for stage in part.predictions]

    @property
    def transfers(self) -> list[Transfer]:
        across = [part for part in self.scores if isinstance(part, ScoreAcrossSubjects)]
        return [own for part in across for stage in part.predictions for own in stage.transfers]

    def run(self, out: Path) -> None:
        write_csv(f"{out}.csv", _joined(self.scores))
        write_csv(f"{out}.curves.csv", _joined(self.scores, ".curves.csv"))


@dataclass(frozen=True, kw_only=True)
class Collect(RunOutput):
    """One part of every study's scores. Timings stand apart, so equal runs give equal scores."""

    folder = "collect"
    suffixes = (".csv",)

    scores: tuple[CohortScores, ...]
    part: Literal["scores", "transfer", "costs"]
    missing: Stage | None = None  # so that incomplete scores never stand without missing.csv

    @classmethod
    def pattern(cls) -> str:
        return "{part}"

    @property
    def wildcards(self) -> dict[str, str]:
        return {"part": self.part}

    def run(self, out: Path) -> None:
        rows = _joined(self.scores)
        within = rows["protocol"].isin(["strict", "published"])
        parts = {
            "scores": rows.loc[within, KEYS + METRICS],
            "transfer": rows.loc[~within, KEYS + METRICS],
            "costs": rows[KEYS + COSTS],
        }
        write_csv(f"{out}.csv", parts[self.part])


def _joined(stages: Iterable[Stage], suffix: str = ".csv") -> pd.DataFrame:
    import pandas as pd

    tables = [read_csv(stage.file(suffix)) for stage in stages]
    filled = [table for table in tables if len(table)]
    return pd.concat(filled or tables or [pd.DataFrame(columns=KEYS + METRICS + COSTS)])
