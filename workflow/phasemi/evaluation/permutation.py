"""Is a cross-validated accuracy above chance? A permutation test (Ojala and Garriga 2010)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from phasemi.evaluation.folds import Fold, fold_numbers
from phasemi.evaluation.splits import Recorded

#: Stop once so many permutations have done as well (Besag and Clifford 1991).
ENOUGH_AS_GOOD = 5
#: Rounds of exchanges between folds, from one permutation to the next.
EXCHANGES = 20
#: First steps of a pipeline that never look at labels, and so are fitted once for each fold.
_LABEL_FREE = ("StandardScaler", "TangentSpace")

#: From a fold's training labels to its predictions for the test trials.
Refit = Callable[[np.ndarray], np.ndarray]


def permuted_labels(
    recorded: Recorded, folds: Sequence[Fold], rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Endless permutations within runs, in which runs of a single class swap labels as wholes.

    Each fold also keeps its numbers of each class. Unequal folds score below chance, and so would
    make the true labels look better than they are.
    """
    wholes, sets = recorded.exchangeable()
    _, first, whole_of = np.unique(wholes, return_index=True, return_inverse=True)
    classes, codes = np.unique(recorded.labels[first], return_inverse=True)
    sets, fold_of = sets[first], fold_numbers(folds)[first]
    while True:
        codes = codes[_shuffle_within([sets, fold_of], rng)]
        for _ in range(EXCHANGES if len(set(sets)) > 1 else 0):
            _exchange_between_folds(codes, sets, fold_of, rng)
        yield classes[codes][whole_of]


def _shuffle_within(keys: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """A random order that moves only those positions among each other whose keys are all equal."""
    order = np.empty(len(keys[0]), int)
    order[np.lexsort(keys)] = np.lexsort([rng.random(len(order)), *keys])
    return order


def _exchange_between_folds(
    codes: np.ndarray, sets: np.ndarray, fold_of: np.ndarray, rng: np.random.Generator
) -> None:
    """Change the class `codes` in place, while each set and each fold keeps its numbers of them.

    A run may have only one trial in each fold. So trials are paired at random within their sets.
    Two pairs with the same two folds and the same two classes can trade their labels.
    """
    order = np.lexsort([rng.random(len(codes)), sets])[rng.integers(2) :]
    pairs = order[: len(order) // 2 * 2].reshape(-1, 2)
    pairs = pairs[sets[pairs[:, 0]] == sets[pairs[:, 1]]]
    pairs = np.take_along_axis(pairs, fold_of[pairs].argsort(axis=1), axis=1)
    keys = [*fold_of[pairs].T, *np.sort(codes[pairs], axis=1).T]
    codes[pairs] = codes[pairs[_shuffle_within(keys, rng)]]


def permutation_p(
    estimator: Any,
    x: np.ndarray,
    recorded: Recorded,
    folds: Sequence[Fold],
    permutations: int,
    seed: int,
    after_each: Callable[[], object] | None = None,
    **fit_params: Any,
) -> float:
    """One-sided p. The decoder is fitted anew, in every fold, to each of `permuted_labels`.

    Where the test stops early, p is valid but coarse.
    """
    refits = [refitter(estimator, x[train], x[test], fit_params) for train, test in folds]

    def errors(labels: np.ndarray) -> Iterator[int]:
        """The count so far, after each fold."""
        count = 0
        for refit, (train, test) in zip(refits, folds, strict=True):
            count += int(np.sum(refit(labels[train]) != labels[test]))
            yield count

    observed, as_good = max(errors(recorded.labels)), 0
    labellings = islice(permuted_labels(recorded, folds, np.random.default_rng(seed)), permutations)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for done, permuted in enumerate(labellings, 1):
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
