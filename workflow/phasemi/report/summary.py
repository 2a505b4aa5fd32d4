"""The table of all of a cohort's scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from phasemi.report.tables import Table, TableStage
from phasemi.scores import INTERVAL, Scores
from phasemi.stages.score import CohortScores

if TYPE_CHECKING:
    import pandas as pd

_METRICS = ("chance", "balanced_accuracy", "precision", "recall", "f1")


def _significant(p: pd.Series) -> str | None:
    return f"{(p < 0.05).sum()} of {p.count()}" if p.count() else None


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
                | {"flagged trials": int(subjects["n_flagged"].sum()) or None}
                | {"ms per trial": subjects["ms_per_trial"].median()}
                | {"subjects with p < 0.05": _significant(subjects["p_value"])}
            )
        order = {column: ours.values(column) for column in columns}
        rows.sort(key=lambda row: [order[column].index(row[column]) for column in columns])
        caption = (
            f"Scores are means over subjects, in percent. {INTERVAL} Chance is the largest class's "
            "share. 'ms per trial' is the time to compute one trial's features and predict its "
            "class. Each subject has their own p value, from permuted labels and uncorrected."
        )
        return Table(rows, caption + ours.caption_notes(), formats={"ms per trial": ".2f"})
