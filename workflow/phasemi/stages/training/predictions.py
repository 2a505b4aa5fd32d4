"""Run cross-validations fold by fold, so that a killed job loses only the fold that it was in."""

import logging
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from phasemi.evaluation.cross_validation import CrossValidation, FoldRecord
from phasemi.storage import read_json, write_csv, write_json

log = logging.getLogger(__name__)


def write_predictions(out: Path, validations: Iterable[CrossValidation]) -> None:
    """Write the predictions to `.csv`, their costs to `.json`, the learning curves and p values
    to `.checks.json`, and any weights to `.pt`."""
    records: list[FoldRecord] = []
    tests = []
    for validation in validations:
        model, control = validation.names["model"], validation.names["control"]
        for number in range(len(validation.folds)):
            kept = out.with_name(f"fold{len(records)}.json")
            progress = f"{model}, control {control}: fold {number + 1} of {len(validation.folds)}"
            if kept.exists():
                log.info("%s was kept", progress)
            else:
                log.info("%s", progress)
                _keep(kept, validation.fold(number))
            records.append(_kept(kept))
        if validation.permutations:
            log.info("%s: up to %d permutations", model, validation.permutations)
            tests.append(validation.test())

    rows = [row for record in records for row in record.predictions]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["model", "predicted"])
    write_csv(f"{out}.csv", table)
    write_json(f"{out}.json", [cost for record in records for cost in record.costs])
    curves = [point for record in records for point in record.curve]
    write_json(f"{out}.checks.json", {"curves": curves, "tests": tests})
    if weights := [record.weights for record in records if record.weights]:
        _save_weights(Path(f"{out}.pt"), {"folds": weights})


def _keep(path: Path, record: FoldRecord) -> None:
    """`path` appears last, and only whole."""
    if record.weights:
        _save_weights(path.with_suffix(".pt"), record.weights)
    unfinished = path.with_suffix(".new")
    stored = {"predictions": record.predictions, "costs": record.costs, "curve": record.curve}
    write_json(unfinished, stored)
    unfinished.replace(path)


def _kept(path: Path) -> FoldRecord:
    stored, weights = read_json(path), None
    if path.with_suffix(".pt").exists():
        import torch

        weights = torch.load(path.with_suffix(".pt"), weights_only=True)
    return FoldRecord(**stored, weights=weights)


def _save_weights(path: Path, content: dict[str, Any]) -> None:
    import torch

    buffer = BytesIO()  # writing by itself, torch would hide a full disk's OSError
    torch.save(content, buffer)
    path.write_bytes(buffer.getvalue())
