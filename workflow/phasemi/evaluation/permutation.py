"""Is a cross-validated accuracy above chance? A permutation test (Ojala and Garriga 2010)."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from phasemi.evaluation.folds import Fold, shuffled

#: Stop once so many permutations have done as well (Besag and Clifford 1991).
ENOUGH_AS_GOOD = 5
#: First steps of a pipeline that never look at labels, and so are fitted once for each fold.
_LABEL_FREE = ("StandardScaler", "TangentSpace")

#: From a fold's training labels to its predictions for the test trials.
Refit = Callable[[np.ndarray], np.ndarray]


def permutation_p(
    estimator: Any,
    x: np.ndarray,
    labels: np.ndarray,
    folds: Sequence[Fold],
    permutations: int,
    seed: int,
    groups: np.ndarray | None = None,
    after_each: Callable[[], object] | None = None,
    **fit_params: Any,
) -> float:
    """One-sided p. The decoder is fitted anew, in every fold, to each permutation.

    Labels swap within each fold's test trials, so the folds stay stratified as the observed ones
    are. Trials of one of the `groups` keep a common label. Where the test stops early, p is valid
    but coarse.
    """
    refits = [refitter(estimator, x[train], x[test], fit_params) for train, test in folds]

    def errors(labels: np.ndarray) -> Iterator[int]:
        """The count so far, after each fold."""
        count = 0
        for refit, (train, test) in zip(refits, folds, strict=True):
            count += int(np.sum(refit(labels[train]) != labels[test]))
            yield count

    rng, as_good = np.random.default_rng(seed), 0
    observed = max(errors(labels))
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for done in range(1, permutations + 1):
            permuted = labels.copy()
            for _, test in folds:
                permuted[test] = shuffled(
                    labels[test], rng, None if groups is None else groups[test]
                )
            # Once a permutation has made more errors, its other folds need not be fitted.
            if all(count <= observed for count in errors(permuted)):
                as_good += 1
            if after_each:
                after_each()
            if as_good == ENOUGH_AS_GOOD:
                return as_good / done
    return (as_good + 1) / (permutations + 1)


def refitter(
    estimator: Any, train: np.ndarray, test: np.ndarray, fit_params: dict[str, Any]
) -> Refit:
    estimator = clone(estimator)
    if hasattr(estimator, "refitter"):  # it knows best what it need not compute again
        return estimator.refitter(train, test, **fit_params)
    # A pipeline's steps are called one by one, since its own checks take longer than they do.
    *steps, last = (
        estimator.named_steps.values() if isinstance(estimator, Pipeline) else [estimator]
    )
    if steps and type(steps[0]).__name__ in _LABEL_FREE:
        first = steps.pop(0).fit(train)
        train, test = first.transform(train), first.transform(test)

    def refit(labels: np.ndarray) -> np.ndarray:
        seen, unseen = train, test
        for step in steps:
            step.fit(seen, labels)
            seen, unseen = step.transform(seen), step.transform(unseen)
        last.fit(seen, labels, **fit_params)
        return last.classes_[last.predict_proba(unseen).argmax(axis=1)]

    return refit
