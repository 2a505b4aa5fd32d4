"""Look-ups in our scores and in the papers' printed numbers. All results are in percent."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.evaluation.statistics import mean_interval
from phasemi.paths import ROOT
from phasemi.storage import read_csv

if TYPE_CHECKING:
    import pandas as pd

    from phasemi.stages.score import CohortScores

CONTROLS = ("shuffled", "frontal", "motor")
INTERVAL = (
    "Brackets hold the 95% interval of the mean over subjects, or over trials for one subject."
)


class Scores:
    def __init__(self, stage: CohortScores) -> None:
        self.frame = read_csv(stage.file(".csv"))

    def values(self, column: str) -> list[str]:
        return list(dict.fromkeys(self.frame[column]))

    def rows(
        self, task: str, model: str, protocol: str = "strict", control: str = "none"
    ) -> pd.DataFrame:
        """One row per subject, indexed by subject."""
        keys = self.frame[["task", "model", "protocol", "control"]]
        return self.frame[(keys == [task, model, protocol, control]).all(axis=1)].set_index(
            "subject"
        )

    def mean(self, *key: str, metric: str = "accuracy") -> float:
        rows = self.rows(*key)
        return 100 * float(rows[metric].mean()) if len(rows) else np.nan

    def cell(self, name: str, *key: str, sd: bool = False) -> dict[str, float]:
        """Mean accuracy with its interval, as a table's columns under `name`."""
        rows = self.rows(*key)
        accuracy = rows["accuracy"].astype(float)
        bounds = rows[["ci_low", "ci_high"]].iloc[0] if len(rows) == 1 else mean_interval(accuracy)
        low, high = 100 * np.clip(np.array(bounds, float), 0, 1)
        spread = {f"{name} sd": 100 * accuracy.std()} if sd else {}
        return {name: self.mean(*key)} | spread | {f"{name} low": low, f"{name} high": high}

    def controls(self, task: str, model: str, protocol: str = "strict") -> dict[str, float]:
        return {control: self.mean(task, model, protocol, control) for control in CONTROLS}


def printed_file(study: str) -> Path:
    """The file of a paper's printed numbers."""
    return ROOT / "config" / "published" / f"{study}.tsv"


class Printed:
    """A paper's numbers for one dataset; there are none for a dataset that it did not use."""

    def __init__(self, path: Path, dataset: str | None = None) -> None:
        import pandas as pd

        frame = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False, comment="#")
        rows = [row for row in frame.to_dict("records") if dataset in (None, row["dataset"])]
        self.rows: list[dict[str, Any]] = [
            row | {name: float(row[name] or "nan") for name in ("value", "sd")} for row in rows
        ]

    def find(self, task: str, model: str, subject: str = "") -> dict[str, Any]:
        wanted = {"task": task, "model": model, "subject": subject, "quantity": "accuracy"}
        found = (row for row in self.rows if wanted.items() <= row.items())
        return next(found, {"value": np.nan, "sd": np.nan})

    def cell(self, name: str, task: str, model: str) -> dict[str, float]:
        row = self.find(task, model)
        return {name: row["value"], f"{name} sd": row["sd"]}
