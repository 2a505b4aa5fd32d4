"""From predictions to rows of scores, and those rows gathered into one file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from phasemi.evaluation.metrics import score
from phasemi.storage import read_csv, read_json, write_csv

KEYS = ["study", "dataset", "subject", "task", "model", "protocol", "control", "budget"]
METRICS = ["accuracy", "n_trials", "ci_low", "ci_high", "chance", "balanced_accuracy"]
METRICS += ["precision", "recall", "f1", "kappa", "n_folds", "n_repeats", "simulated"]
COSTS = ["fit_seconds", "ms_per_trial"]


def score_runs(
    out: Path, files: Sequence[Sequence[str]], shared: dict[str, Any], best_repeat: bool
) -> None:
    """`files` holds each training job's predictions and costs.

    With `best_repeat`, the `published` protocol takes the best repeat instead of the mean.
    """
    rows, keys = [], ["task", "model", "protocol", "control"]
    costs = pd.DataFrame([cost for _, path in files for cost in read_json(path)])
    if len(costs):  # a run that finds no valid fold predicts nothing
        means = costs.groupby(keys)[COSTS].mean()
        predictions = pd.concat(table for path, _ in files if len(table := read_csv(path)))
        for (subject, *key), table in predictions.groupby(["subject", *keys], sort=False):
            row = shared | {"subject": subject} | dict(zip(keys, key, strict=True))
            row |= score(table, best_repeat and row["protocol"] == "published")
            rows.append(row | means.loc[tuple(key)].to_dict())
    write_csv(f"{out}.csv", pd.DataFrame(rows, columns=KEYS + METRICS + COSTS))


def gather(out: Path, scores: Sequence[str]) -> None:
    tables = [table for table in map(read_csv, scores) if len(table)]
    write_csv(f"{out}.csv", pd.concat(tables or [pd.DataFrame(columns=KEYS + METRICS + COSTS)]))


def publish(out: Path, scores: Sequence[str], part: str) -> None:
    """Timings stand apart, so that equal runs give equal score files."""
    gather(out, scores)
    rows = read_csv(f"{out}.csv")
    within = rows["protocol"].isin(["strict", "published"])
    parts = {
        "scores": rows.loc[within, KEYS + METRICS],
        "transfer": rows.loc[~within, KEYS + METRICS],
        "costs": rows[KEYS + COSTS],
    }
    write_csv(f"{out}.csv", parts[part])
