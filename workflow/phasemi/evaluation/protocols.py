"""One fold of one decoder, scored under the protocols that apply."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

#: What a score is called, by what its folds are split by.
PROTOCOLS = {
    "trial": "strict",
    "window": "published",
    "run": "cross_run",
    "session": "cross_session",
    "subject": "cross_subject",
}
CURVE_POINTS = 8


@dataclass
class FoldResult:
    """Class probabilities of the test samples, by protocol, and what they cost."""

    classes: list[str]
    probabilities: dict[str, np.ndarray]
    fit_seconds: float
    predict_seconds: float
    device: str = "cpu"
    epochs: dict[str, int] = field(default_factory=dict)
    #: Per watched epoch: `epoch`, the training `loss`, and the test samples that were `right`.
    curve: list[dict[str, float]] = field(default_factory=list)


class _Watcher:
    """Predicts the test samples after some epochs. Nothing of this reaches the training."""

    def __init__(
        self, estimator: Any, test: tuple[np.ndarray, np.ndarray], epochs: Collection[int]
    ) -> None:
        self.estimator, self.test, self.epochs = estimator, test, epochs
        self.curve: list[dict[str, float]] = []
        self.seconds = 0.0
        self.most_right, self.best_epoch, self.best_probabilities = -1, 0, np.empty(0)

    def __call__(self, epoch: int) -> None:
        if epoch not in self.epochs:
            return
        x, labels = self.test
        start = perf_counter()
        probabilities = self.estimator.predict_proba(x)
        self.seconds += perf_counter() - start
        right = int(np.sum(self.estimator.classes_[probabilities.argmax(axis=1)] == labels))
        self.curve.append({"epoch": epoch, "loss": self.estimator.loss_curve_[-1], "right": right})
        if right > self.most_right:
            self.most_right, self.best_epoch, self.best_probabilities = right, epoch, probabilities


def run_fold(
    estimator: Any,
    train: tuple[np.ndarray, np.ndarray],
    test: tuple[np.ndarray, np.ndarray],
    protocol: str,
    best_epoch: bool = False,
    curve: bool = False,
    **fit_params: Any,
) -> FoldResult:
    """Fit on `train`, and predict `test` with the final model under the name `protocol`.

    With `best_epoch`, the same run also gives `published`: the predictions of the epoch with the
    highest test accuracy. That choice looks at test labels; the training never does. With `curve`,
    a network's progress is recorded, which chooses nothing.
    """
    watched: Collection[int] = ()
    if best_epoch:
        watched = range(1, estimator.epochs + 1)
    elif curve:
        watched = {
            math.ceil(estimator.epochs * n / CURVE_POINTS) for n in range(1, CURVE_POINTS + 1)
        }
    watcher = _Watcher(estimator, test, watched)
    if watched:
        fit_params["after_epoch"] = watcher
    start = perf_counter()
    estimator.fit(*train, **fit_params)
    fitted = perf_counter()
    probabilities = {protocol: estimator.predict_proba(test[0])}
    result = FoldResult(
        classes=estimator.classes_.tolist(),
        probabilities=probabilities,
        fit_seconds=fitted - start - watcher.seconds,
        predict_seconds=perf_counter() - fitted,
        device=getattr(estimator, "device_name_", "cpu"),
        curve=watcher.curve if curve else [],
    )
    if best_epoch:
        result.probabilities["published"] = watcher.best_probabilities
        result.epochs = {protocol: estimator.epochs, "published": watcher.best_epoch}
    return result
