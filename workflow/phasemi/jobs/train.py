"""Cross-validate decoders, and write their per-trial predictions."""

import hashlib
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from phasemi.evaluation.folds import Fold, held_out_folds, shuffled, stratified_folds
from phasemi.evaluation.protocols import PROTOCOLS, run_fold
from phasemi.jobs.samples import Samples, load_samples, shared_channels
from phasemi.storage import read_arrays, read_json, write_csv, write_json

log = logging.getLogger(__name__)


@dataclass
class _Run:
    """One cross-validation."""

    names: dict[str, Any]  # the columns that say what it is
    samples: Samples
    folds: Sequence[Fold]
    protocol: str
    fit_params: dict[str, Any] = field(default_factory=dict)


def _save_weights(path: Path, content: dict[str, Any]) -> None:
    import torch

    torch.save(content, buffer := BytesIO())  # torch would hide a full disk's OSError
    path.write_bytes(buffer.getvalue())


def _fold(run: _Run, number: int, record: Path, best_epoch: bool) -> None:
    estimator, index, (_, test) = clone(run.samples.estimator), run.samples.index, run.folds[number]
    if hasattr(estimator, "epochs"):  # or one lucky start would count in every fold
        estimator.random_state += number
    parts = [(run.samples.x[part], index["label"][part]) for part in run.folds[number]]
    result = run_fold(estimator, parts[0], parts[1], run.protocol, best_epoch, **run.fit_params)
    rows = []
    for protocol, probabilities in result.probabilities.items():
        columns = run.names | {"protocol": protocol, "fold": number}
        columns |= {name: column[test] for name, column in index.items()}
        columns["predicted"] = np.array(result.classes)[probabilities.argmax(axis=1)]
        columns |= {"epoch": result.epochs[protocol]} if result.epochs else {}
        columns |= {f"p_{c}": p for c, p in zip(result.classes, probabilities.T, strict=True)}
        rows += pd.DataFrame(columns).to_dict("records")
    per_trial = 1e3 * (run.samples.feature_seconds + result.predict_seconds / len(test))
    cost = run.names | {"fit_seconds": result.fit_seconds, "ms_per_trial": per_trial}
    if best_epoch:
        held_out = {"test_trials": index["trial"][test].tolist()}
        _save_weights(record.with_suffix(".pt"), estimator.state() | held_out)
    costs = [cost | {"protocol": protocol} for protocol in result.probabilities]
    write_json(record.with_suffix(".new"), {"rows": rows, "costs": costs})
    record.with_suffix(".new").replace(record)


def _cross_validate(
    out: Path, inputs: Iterable[str], runs: Iterable[_Run], best_epoch: bool = False
) -> None:
    """Each finished fold is kept beside `out`, so a killed job loses only the fold it was in."""
    state = [os.environ.get("PHASEMI_CODE"), *(Path(file).stat().st_mtime_ns for file in inputs)]
    stamp = hashlib.sha256(repr(state).encode()).hexdigest()[:12]
    records: list[Path] = []
    for run in runs:
        for number in range(len(run.folds)):
            records.append(record := out.with_name(f"fold{len(records)}-{stamp}.json"))
            progress = f"fold {number + 1} of {len(run.folds)}" + " was kept" * record.exists()
            log.info("%s, control %s: %s", run.names["model"], run.names["control"], progress)
            if not record.exists():
                _fold(run, number, record, best_epoch)
    results = [read_json(record) for record in records]
    rows = [row for result in results for row in result["rows"]]
    write_csv(f"{out}.csv", pd.DataFrame(rows, columns=None if rows else ["model", "predicted"]))
    write_json(f"{out}.json", [cost for result in results for cost in result["costs"]])
    if best_epoch:
        import torch

        folds = [torch.load(record.with_suffix(".pt"), weights_only=True) for record in records]
        _save_weights(Path(f"{out}.pt"), {"folds": folds})


def _by_window(samples: Samples) -> Samples:
    """Every window as a sample of its own."""
    trials, windows = samples.x.shape[:2]
    index = {name: np.repeat(column, windows) for name, column in samples.index.items()}
    index["window"] = np.tile(np.arange(windows), trials)
    return replace(samples, x=samples.x.reshape(-1, 1, *samples.x.shape[2:]), index=index)


def train(
    out: Path,
    files: Sequence[Mapping[str, str]],
    runs: Sequence[Mapping[str, Any]],
    subject: str,
    task: str,
    labels: Sequence[str],
    folds: int,
    repeat: int,
    seed: int,
    best_epoch: bool,
) -> None:
    """Within one subject. Each of `runs` has its `files`: `data`, and for the ensemble a `pool`.

    A run is split by `trial`, `window`, `run` or `session`. With `best_epoch`, the `published`
    protocol comes from the same training, and the weights are saved.
    """

    def prepare(paths: Mapping[str, str], run: Mapping[str, Any]) -> _Run:
        channels, split, fit_params = run["channels"], run["split"], {}
        if "pool" in paths:
            lent = read_arrays(paths["pool"])
            others, channels = lent["subject"] != subject, lent["channel"].tolist()
            fit_params["cohort"] = (lent["values"][others], lent["label"][others])
        samples = load_samples(
            paths["data"], labels, run["estimator"], run["params"], channels, seed
        )
        if run["control"] == "shuffled":
            samples.index["label"] = shuffled(samples.index["label"], seed)
        samples = _by_window(samples) if split == "window" else samples
        index = samples.index
        if split in ("trial", "window"):
            parts = stratified_folds(index["label"], folds, seed)
        else:
            groups = index["session"] + (index["run"] if split == "run" else "")
            parts = held_out_folds(groups, index["label"])
        names = {"subject": subject, "task": task, "model": run["model"], "control": run["control"]}
        return _Run(names | {"repeat": repeat}, samples, parts, PROTOCOLS[split], fit_params)

    inputs = [path for paths in files for path in paths.values()]
    _cross_validate(out, inputs, map(prepare, files, runs), best_epoch)


def across_subjects(
    out: Path,
    files: Sequence[Mapping[str, str]],
    runs: Sequence[Mapping[str, Any]],
    task: str,
    labels: Sequence[str],
    seed: int,
) -> None:
    """Leave one subject out. `files` is by subject; only their features are in memory at once."""

    def prepare(data: Mapping[str, str], run: Mapping[str, Any]) -> _Run:
        paths = list(data.values())
        channels = "all" if paths[0].endswith(".npz") else shared_channels(paths, "all")
        names = {"task": task, "model": run["model"], "control": "none", "repeat": 0}
        each = [
            load_samples(path, labels, run["estimator"], run["params"], channels, seed)
            for path in paths
        ]
        if len({own.x.shape[1:] for own in each}) > 1:
            log.warning("The subjects' sites differ, so %s cannot cross subjects.", run["model"])
            return _Run(names, each[0], [], PROTOCOLS["subject"])
        index = {"subject": np.repeat(list(data), [len(own.x) for own in each])}
        index |= {key: np.concatenate([own.index[key] for own in each]) for key in each[0].index}
        samples = replace(each[0], x=np.concatenate([own.x for own in each]), index=index)
        parts = held_out_folds(index["subject"], index["label"])
        return _Run(names, samples, parts, PROTOCOLS["subject"])

    inputs = [path for data in files for path in data.values()]
    _cross_validate(out, inputs, map(prepare, files, runs))
