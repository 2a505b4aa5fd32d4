"""Find the blocks in which a file's classes were recorded, from the order of its labels."""

from collections.abc import Sequence
from itertools import combinations
from math import exp, sqrt
from statistics import NormalDist

import numpy as np

#: The chance that each of the two tests finds blocks in a subject's random order.
ALPHA = 0.01
#: In blocks, the class changes less often than this share of a random order's changes.
FEW_CHANGES = 0.55


def block_numbers(files: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each file's labels in time: the number of each trial's block in that file.

    Every pair of classes is tested, since a third one, such as rest, may come between all trials.
    A mixed order is one block.
    """
    pairs = list(combinations(sorted({label for labels in files for label in labels}), 2))
    starts = [np.zeros(len(labels), bool) for labels in files]
    for pair in pairs:
        places = [np.flatnonzero(np.isin(labels, pair)) for labels in files]
        sides = [labels[own] == pair[0] for labels, own in zip(files, places, strict=True)]
        is_blocked = _p_of_few_changes(sides) < ALPHA / len(pairs)
        for is_start, own, is_first in zip(starts, places, sides, strict=True):
            if is_blocked:
                cuts = (np.flatnonzero(is_first[1:] != is_first[:-1]) + 1).tolist()
            else:
                cuts = _changes_of_share(is_first, alpha=ALPHA / len(pairs) / len(files))
            is_start[own[cuts]] = True
    return [np.cumsum(is_start) for is_start in starts]


def _p_of_few_changes(files: Sequence[np.ndarray]) -> float:
    """Wald and Wolfowitz's runs test of sequences of True and False, pooled over the files."""
    changes, expected, variance = 0, 0.0, 0.0
    for is_first in files:
        if is_first.any() and not is_first.all():
            mean = 2 * int(is_first.sum()) * int((~is_first).sum()) / len(is_first)
            changes += int(np.sum(is_first[1:] != is_first[:-1]))
            expected += mean
            variance += mean * (mean - 1) / (len(is_first) - 1)
    if changes >= FEW_CHANGES * expected:
        return 1
    return NormalDist(expected, sqrt(variance)).cdf(changes + 0.5)


def _changes_of_share(is_first: np.ndarray, alpha: float) -> list[int]:
    """The positions at which the classes' shares change, as where two unequal runs were joined.

    The Kolmogorov-Smirnov test compares the times of the two classes. The sequence is cut where
    they differ most, and both parts are tested again.
    """
    first, second = int(is_first.sum()), int((~is_first).sum())
    if not first or not second:
        return []
    distance = np.abs(np.cumsum(is_first) / first - np.cumsum(~is_first) / second)
    p = 2 * exp(-2 * distance.max() ** 2 * first * second / len(is_first))
    if p >= alpha:
        return []
    cut = int(distance.argmax()) + 1
    later = [cut + own for own in _changes_of_share(is_first[cut:], alpha)]
    return [*_changes_of_share(is_first[:cut], alpha), cut, *later]
