"""How many labelled trials does a new person need?"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

#: The last trials of the recording are tested, and none of them is seen before.
TESTED_SHARE = 1 / 3
FEWEST_PER_CLASS = 2


@dataclass(frozen=True, kw_only=True)
class Point:
    labelled: int  # the person's first trials
    earlier: int  # the trials before the tested ones
    tested: int
    accuracy: float
    chance: float  # the largest class's share of the tested trials


def likely_order(labels: np.ndarray) -> np.ndarray:
    """The trials' positions in time. They are taken as stored, unless they are sorted by class, as
    Cho's are. Then each class keeps its own order, and is spread evenly over the recording."""
    classes = np.unique(labels)
    if np.count_nonzero(labels[1:] != labels[:-1]) >= len(classes):
        return np.arange(len(labels))
    moments = np.empty(len(labels))
    for label in classes:
        count = np.count_nonzero(labels == label)
        moments[labels == label] = (np.arange(count) + 0.5) / count
    return np.argsort(moments, kind="stable")


def calibration_curve(
    head: Any, x: np.ndarray, labels: np.ndarray, cohort: Any | None
) -> Iterator[Point]:
    """With a person's first 0, 4, 8, 16 and so on trials labelled, and with all the earlier ones.

    Earlier trials that are not labelled may still re-centre the person. A count is skipped where
    its trials lack a class, and 0 where there is no `cohort` to learn from.
    """
    order = likely_order(labels)
    x, labels, classes = x[order], labels[order], np.unique(labels)
    earlier = len(x) - round(TESTED_SHARE * len(x))
    tested = np.sum(labels[earlier:, None] == classes, axis=0)
    if not tested.all():
        return
    doubling = [2**power for power in range(2, earlier.bit_length() + 1) if 2**power < earlier]
    for count in [0, *doubling, earlier]:
        fewest = np.sum(labels[:count, None] == classes, axis=0).min()
        if fewest >= FEWEST_PER_CLASS or (count == 0 and cohort):
            decoder = clone(head)
            decoder.fit(x[:count], labels[:count], cohort=cohort, unlabelled=x[count:earlier])
            predicted = decoder.classes_[decoder.predict_proba(x[earlier:]).argmax(axis=1)]
            yield Point(
                labelled=count,
                earlier=earlier,
                tested=int(tested.sum()),
                accuracy=float(np.mean(predicted == labels[earlier:])),
                chance=float(tested.max() / tested.sum()),
            )
