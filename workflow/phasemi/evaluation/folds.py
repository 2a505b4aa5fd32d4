"""Train and test positions. They depend on labels and a seed, never on the model."""

from collections.abc import Sequence

import numpy as np

from phasemi.errors import PhasemiError

Fold = tuple[np.ndarray, np.ndarray]


def stratified_folds(
    labels: np.ndarray, folds: int, seed: int, groups: np.ndarray | None = None
) -> list[Fold]:
    """Shuffled folds that each hold every class; fewer than `folds` if a class is smaller.

    Trials of one of the `groups` have one label, and stay in one fold.
    """
    from sklearn.model_selection import StratifiedKFold

    if groups is not None:
        _, first, group_of = np.unique(groups, return_index=True, return_inverse=True)
        tested = [
            np.isin(group_of, test) for _, test in stratified_folds(labels[first], folds, seed)
        ]
        return [(np.flatnonzero(~is_tested), np.flatnonzero(is_tested)) for is_tested in tested]
    classes, counts = np.unique(labels, return_counts=True)
    if len(classes) < 2 or counts.min() < 2:
        found = ", ".join(f"{name}: {count}" for name, count in zip(classes, counts, strict=True))
        raise PhasemiError(
            f"Cross-validation needs two classes of two trials or more, but has {found or 'none'}. "
            "Choose another task, or list the subject under `exclude`."
        )
    splitter = StratifiedKFold(min(folds, counts.min()), shuffle=True, random_state=seed)
    return list(splitter.split(labels, labels))


def held_out_folds(groups: np.ndarray, labels: np.ndarray) -> list[Fold]:
    """Hold out each group of runs, or each subject, unless training would lack a class."""
    folds = [
        (np.flatnonzero(groups != group), np.flatnonzero(groups == group))
        for group in dict.fromkeys(groups)
    ]
    return [(train, test) for train, test in folds if set(labels[train]) == set(labels)]


def fold_numbers(folds: Sequence[Fold]) -> np.ndarray:
    """The number of the fold that tests each trial, for folds that test each one once."""
    numbers = np.empty(sum(len(test) for _, test in folds), int)
    for number, (_, test) in enumerate(folds):
        numbers[test] = number
    return numbers


def shuffled(
    labels: np.ndarray, seed: int | np.random.Generator, groups: np.ndarray | None = None
) -> np.ndarray:
    """Whole trials swap labels, so a trial's windows still share one. So do whole `groups`."""
    rng = np.random.default_rng(seed)
    if groups is None:
        return rng.permutation(labels)
    _, first, group_of = np.unique(groups, return_index=True, return_inverse=True)
    return rng.permutation(labels[first])[group_of]
