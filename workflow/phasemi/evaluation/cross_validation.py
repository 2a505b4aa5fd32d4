"""One decoder's cross-validation: its samples, its folds, and each fold's predictions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from phasemi.evaluation.folds import Fold, held_out_folds, run_groups, shuffled, stratified_folds
from phasemi.evaluation.permutation import permutation_p
from phasemi.evaluation.protocols import FoldResult, run_fold


@dataclass(frozen=True, kw_only=True)
class Samples:
    x: np.ndarray
    index: dict[str, np.ndarray]  # per sample: trial, label, session, run
    estimator: Any  # unfitted, and ready for `x`
    feature_seconds: float  # per trial

    def with_shuffled_labels(self, seed: int) -> Self:
        return replace(self, index=self.index | {"label": shuffled(self.index["label"], seed)})

    def by_window(self) -> Self:
        """From (trials, windows, ...) to a sample for each window."""
        trials, windows = self.x.shape[:2]
        index = {name: np.repeat(column, windows) for name, column in self.index.items()}
        index["window"] = np.tile(np.arange(windows), trials)
        return replace(self, x=self.x.reshape(-1, 1, *self.x.shape[2:]), index=index)

    def folds(self, split: str, count: int, seed: int) -> list[Fold]:
        """`count` shuffled folds of the samples, or a fold for each `run` or `session`."""
        labels = self.index["label"]
        if split == "run":
            runs = self.index["session"] + "/" + self.index["run"]
            return held_out_folds(run_groups(runs, labels), labels)
        if split == "session":
            return held_out_folds(self.index["session"], labels)
        return stratified_folds(labels, count, seed)


def pooled(by_subject: Mapping[str, Samples]) -> Samples:
    """Several subjects' samples as one set, whose index also holds `subject`."""
    each = list(by_subject.values())
    index = {"subject": np.repeat(list(by_subject), [len(own.x) for own in each])}
    for name in each[0].index:
        index[name] = np.concatenate([own.index[name] for own in each])
    return replace(each[0], x=np.concatenate([own.x for own in each]), index=index)


@dataclass(frozen=True, kw_only=True)
class FoldRecord:
    predictions: list[dict[str, Any]]  # a row for each protocol and tested sample
    costs: list[dict[str, Any]]  # a row for each protocol
    curve: list[dict[str, Any]]  # a row for each watched epoch
    weights: dict[str, Any] | None  # with the trials that were held out from them


@dataclass(frozen=True, kw_only=True)
class CrossValidation:
    names: dict[str, Any]  # the columns that say which one it is
    samples: Samples
    folds: Sequence[Fold]
    protocol: str
    best_epoch: bool = False  # also score `published`, and keep the last epoch's weights
    curve: bool = False  # record a network's learning curve
    permutations: int = 0  # for a p value
    seed: int = 0  # of the permutations
    fit_params: dict[str, Any] = field(default_factory=dict)

    def fold(self, number: int) -> FoldRecord:
        """Fit a new estimator on one fold's training samples, and predict its test samples."""
        train, test = self.folds[number]
        x, labels = self.samples.x, self.samples.index["label"]
        estimator = clone(self.samples.estimator)
        if hasattr(estimator, "epochs"):  # or one lucky start would count in every fold
            estimator.random_state += number
        result = run_fold(
            estimator,
            train=(x[train], labels[train]),
            test=(x[test], labels[test]),
            protocol=self.protocol,
            best_epoch=self.best_epoch,
            curve=self.curve,
            **self.fit_params,
        )
        weights = None
        if self.best_epoch:
            held_out = self.samples.index["trial"][test].tolist()
            weights = estimator.state() | {"test_trials": held_out}
        tested = self.names | {"protocol": self.protocol, "fold": number, "tested": len(test)}
        return FoldRecord(
            predictions=self._predictions(result, number, test),
            costs=self._costs(result, tested=len(test)),
            curve=[tested | point for point in result.curve],
            weights=weights,
        )

    def test(self) -> dict[str, Any]:
        """Its names, with the permutation p value of its accuracy."""
        p = permutation_p(
            self.samples.estimator,
            self.samples.x,
            self.samples.index["label"],
            self.folds,
            permutations=self.permutations,
            seed=self.seed,
            **self.fit_params,
        )
        return self.names | {"protocol": self.protocol, "p_value": p}

    def _predictions(self, result: FoldResult, fold: int, test: np.ndarray) -> list[dict[str, Any]]:
        rows = []
        for protocol, probabilities in result.probabilities.items():
            for sample, own in zip(test, probabilities, strict=True):
                row = self.names | {"protocol": protocol, "fold": fold}
                row |= {name: column[sample] for name, column in self.samples.index.items()}
                row["predicted"] = result.classes[own.argmax()]
                if result.epochs:
                    row["epoch"] = result.epochs[protocol]
                row |= {f"p_{label}": p for label, p in zip(result.classes, own, strict=True)}
                rows.append(row)
        return rows

    def _costs(self, result: FoldResult, tested: int) -> list[dict[str, Any]]:
        per_trial = self.samples.feature_seconds + result.predict_seconds / tested
        cost = {"fit_seconds": result.fit_seconds, "ms_per_trial": 1e3 * per_trial}
        named = self.names | {"device": result.device}
        return [named | cost | {"protocol": protocol} for protocol in result.probabilities]
