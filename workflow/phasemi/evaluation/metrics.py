"""Scores from per-trial predictions.

They are computed from the confusion matrix here, since importing scikit-learn would take most of
a plain scoring job's time. The tests hold them equal to scikit-learn's.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

Z95 = 1.959963984540054
#: In a cross-validation, each trial is tested by the others and helps to test them. That up to
#: doubles the variance of the accuracy, so an interval counts each trial as half a one.
DEPENDENCE = 2


def wilson(accuracy: float, trials: float, z: float = Z95) -> tuple[float, float]:
    """Wilson's interval for a proportion; by default at 95%."""
    spread = z**2 / trials
    half = np.sqrt(spread * accuracy * (1 - accuracy) + spread**2 / 4)
    centre = accuracy + spread / 2
    return max((centre - half) / (1 + spread), 0.0), min((centre + half) / (1 + spread), 1.0)


def metrics(labels: np.ndarray, predicted: np.ndarray) -> dict[str, float]:
    """Precision, recall and F1 are macro averages. `chance` is the largest class's share."""
    classes, codes = np.unique(np.r_[labels, predicted], return_inverse=True)
    confusion = np.zeros((len(classes), len(classes)))
    np.add.at(confusion, (codes[: len(labels)], codes[len(labels) :]), 1 / len(labels))
    hits, true, called = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)
    recall = hits / np.where(true > 0, true, 1)
    expected = true @ called
    return {
        "accuracy": float(np.mean(labels == predicted)),
        "chance": true.max(),
        "balanced_accuracy": recall[true > 0].mean(),
        "precision": np.mean(hits / np.where(called > 0, called, 1)),
        "recall": recall.mean(),
        "f1": np.mean(2 * hits / (true + called)),
        "kappa": (hits.sum() - expected) / (1 - expected) if expected < 1 - 1e-9 else np.nan,
    }


def brier(predictions: pd.DataFrame) -> float:
    """Half the squared distance from the probabilities to the true class, as a mean over trials.

    0 is perfect and 1 the worst. Always saying 50% of two classes gives 0.25.
    """
    probabilities = predictions.filter(regex="^p_").fillna(0)
    true = "p_" + predictions["label"].astype(str)
    is_true = true.to_numpy()[:, None] == probabilities.columns.to_numpy()
    return float(np.mean(np.sum((probabilities.to_numpy() - is_true) ** 2, axis=1)) / 2)


def independent_trials(predictions: pd.DataFrame) -> float:
    """How many independent trials these predictions are worth.

    The pieces of one task (`group`) count once. A decoder may also lean to one class for a whole
    run (`part`), and is then right or wrong by that run's share of the class. The variance of that
    luck limits the number: runs of a single class count as one trial each, and even runs in full.
    """
    trials = predictions.get("group", predictions["trial"]).nunique()
    if "part" not in predictions or predictions["part"].isna().any():
        return trials
    _, parts = np.unique(predictions["part"], return_inverse=True)
    classes, codes = np.unique(
        predictions[["label", "predicted"]].to_numpy(str), return_inverse=True
    )
    codes = codes.reshape(-1, 2)
    # (parts, classes): the share of all predictions with this label, and with this answer.
    true, called = np.zeros((2, parts.max() + 1, len(classes)))
    np.add.at(true, (parts, codes[:, 0]), 1 / len(parts))
    np.add.at(called, (parts, codes[:, 1]), 1 / len(parts))
    weights, shares = true.sum(axis=1, keepdims=True), true.sum(axis=0)
    # The accuracy that each part gains from leaning to the classes of which it has more.
    luck = np.sum((true - weights * shares) * (called / weights - shares), axis=1)
    agreement, variance = shares @ shares, luck @ luck
    # Guesses on n independent trials have the variance p (1 - p) / n. Solve that for n.
    return min(trials, agreement * (1 - agreement) / variance) if variance else trials


def score(predictions: pd.DataFrame, best_repeat: bool = False) -> dict[str, float]:
    """Pool the folds of each repeat, then average the repeats, or take the best one.

    The interval counts `independent_trials`, even where windows were scored.
    """
    repeats = pd.DataFrame(
        metrics(rows["label"].to_numpy(str), rows["predicted"].to_numpy(str))
        | {"brier": brier(rows)}
        for _, rows in predictions.groupby("repeat")
    )
    chosen = repeats.loc[repeats["accuracy"].idxmax()] if best_repeat else repeats.mean()
    trials = predictions["trial"].nunique()
    low, high = wilson(chosen["accuracy"], independent_trials(predictions) / DEPENDENCE)
    first = {"accuracy": chosen["accuracy"], "n_trials": trials, "ci_low": low, "ci_high": high}
    counts = {"n_folds": predictions["fold"].nunique(), "n_repeats": len(repeats)}
    flagged = predictions.query("flagged") if "flagged" in predictions else predictions[:0]
    counts["n_flagged"] = flagged["trial"].nunique()
    return first | chosen.to_dict() | counts


def score_rows(
    predictions: pd.DataFrame,
    *,
    tests: Sequence[Mapping[str, Any]],
    best_repeat: bool = False,
) -> list[dict[str, Any]]:
    """A row for each subject, task, model, protocol and control.

    `tests` hold the p values. `best_repeat` applies to the protocol `published`.
    """
    keys = ["task", "model", "protocol", "control"]
    p_values = {tuple(test[key] for key in keys): test["p_value"] for test in tests}
    rows = []
    for (subject, *key), table in predictions.groupby(["subject", *keys], sort=False):
        row: dict[str, Any] = {"subject": subject} | dict(zip(keys, key, strict=True))
        row |= score(table, best_repeat=best_repeat and row["protocol"] == "published")
        row["held_out"] = table["held_out"].iloc[0]
        row["n_lenders"] = table.iloc[0].get("n_lenders")
        by_window = row["held_out"] == "window"
        caveat = "split by window, our guess at the paper's protocol" if by_window else ""
        rows.append(row | {"p_value": p_values.get(tuple(key)), "caveat": caveat})
    return rows
