"""The table of all of a cohort's scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from phasemi.report.labels import DIFFERENT_RUNS
from phasemi.report.scores import INTERVAL, Scores
from phasemi.report.tables import Table, TableStage

if TYPE_CHECKING:
    from phasemi.stages.score import CohortScores

_METRICS = ("chance", "balanced_accuracy", "precision", "recall", "f1")


@dataclass(frozen=True, kw_only=True)
class SummaryTable(TableStage):
    scores: CohortScores

    def table(self) -> Table:
        ours, columns = Scores(self.scores), ["task", "model", "protocol", "control"]
        rows: list[dict[str, Any]] = []
        for key, subjects in ours.frame.groupby(columns, sort=False):
            rows.append(
                dict(zip(columns, key, strict=True))
                | {"subjects": len(subjects), "folds": int(subjects["n_folds"].min())}
                | ours.cell("accuracy", *key)
                | {name.replace("_", " "): ours.mean(*key, metric=name) for name in _METRICS}
                | {"ms per trial": subjects["ms_per_trial"].median()}
            )
        order = {column: ours.values(column) for column in columns}
        rows.sort(key=lambda row: [order[column].index(row[column]) for column in columns])
        caption = (
            f"Percent, as means over subjects. {INTERVAL} Chance is the largest class's share. "
            "Time is that of features and prediction."
        )
        if any(task.endswith("_real") for task in order["task"]):
            caption += f" {DIFFERENT_RUNS}"
        return Table(rows, caption, formats={"ms per trial": ".2f"})
