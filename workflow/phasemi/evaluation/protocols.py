"""The protocols' names, and the watch on a network's test accuracy that `published` needs."""

from collections.abc import Collection
from time import perf_counter
from typing import Any

import numpy as np

#: What a score is called, by what its folds are split by.
PROTOCOLS = {
    "strict": "strict",
    "trial": "published",
    "window": "published",
    "run": "cross_run",
    "session": "cross_session",
    "subject": "cross_subject",
}


class Watcher:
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
