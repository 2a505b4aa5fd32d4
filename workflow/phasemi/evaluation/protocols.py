"""One fold of one decoder, scored under the protocols that apply."""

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


@dataclass
class FoldResult:
    """Class probabilities of the test samples, by protocol, and what they cost."""

    classes: list[str]
    probabilities: dict[str, np.ndarray]
    fit_seconds: float
    predict_seconds: float
    epochs: dict[str, int] = field(default_factory=dict)


def run_fold(
    estimator: Any,
    train: tuple[np.ndarray, np.ndarray],
    test: tuple[np.ndarray, np.ndarray],
    protocol: str,
    best_epoch: bool = False,
    **fit_params: Any,
) -> FoldResult:
    """Fit on `train`, and predict `test` with the final model under the name `protocol`.

    With `best_epoch`, the same run also gives `published`: the predictions of the epoch with the
    highest test accuracy. That choice looks at test labels; the training never does.
    """
    best: dict[str, Any] = {"accuracy": -1.0}

    def watch(epoch: int) -> None:
        probabilities = estimator.predict_proba(test[0])
        accuracy = np.mean(estimator.classes_[probabilities.argmax(axis=1)] == test[1])
        if accuracy > best["accuracy"]:
            best.update(accuracy=accuracy, probabilities=probabilities, epoch=epoch)

    if best_epoch:
        fit_params["after_epoch"] = watch
    start = perf_counter()
    estimator.fit(*train, **fit_params)
    fitted = perf_counter()
    probabilities = {protocol: estimator.predict_proba(test[0])}
    classes = estimator.classes_.tolist()
    result = FoldResult(classes, probabilities, fitted - start, perf_counter() - fitted)
    if best_epoch:
        result.probabilities["published"] = best["probabilities"]
        result.epochs = {protocol: estimator.epochs, "published": best["epoch"]}
    return result
