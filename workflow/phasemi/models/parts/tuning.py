"""Choose a baseline's settings by cross-validation within the training trials."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.model_selection import GridSearchCV

INNER_FOLDS = 3


def tuned(
    estimator: Any, grid: Mapping[str, Sequence[Any]], x: np.ndarray, y: np.ndarray
) -> tuple[Any, float]:
    """The best estimator, fitted to all of `x`, and its inner accuracy.

    With too few trials of a class for inner folds, it is `estimator` as it stands.
    """
    if np.unique(y, return_counts=True)[1].min() < INNER_FOLDS:
        return estimator.fit(x, y), 0.0
    search = GridSearchCV(estimator, grid, cv=INNER_FOLDS, error_score="raise").fit(x, y)
    return search.best_estimator_, search.best_score_
