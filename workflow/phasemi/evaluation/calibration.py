"""How many labelled trials does a new person need?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from phasemi.datasets.order import UNORDERED
from phasemi.evaluation.splits import Recorded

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


def _tested_last(index: Mapping[str, np.ndarray]) -> tuple[np.ndarray, int]:
    """The trials in the order in which they are labelled, and how many are not tested."""
    recorded, labels = Recorded.of(index), index["label"]
    if recorded.level == "trial" and UNORDERED not in index["file_number"]:
        tasks = recorded.parts["trial"]
        first_tested = np.sort(tasks)[len(tasks) - round(TESTED_SHARE * len(tasks))]
        return np.argsort(tasks, kind="stable"), int(np.sum(tasks < first_tested))
    # Each class keeps its own order, and is spread evenly over the earlier trials.
    is_later, moments = recorded.later(), np.ones(len(labels))
    for label in np.unique(labels):
        own = (labels == label) & ~is_later
        moments[own] = (np.arange(own.sum()) + 0.5) / own.sum()
    return np.argsort(moments, kind="stable"), int(np.sum(~is_later))


def calibration_curve(
    head: Any, x: np.ndarray, index: Mapping[str, np.ndarray], cohort: Any | None
) -> Iterator[Point]:
    """With a person's first 0, 4, 8, 16 and so on trials labelled, and with all the earlier ones.

    Earlier trials that are not labelled may still re-centre the person. A count is skipped where
    its trials lack a class, and 0 where there is no `cohort` to learn from.
    """
    order, earlier = _tested_last(index)
    x, labels, classes = x[order], index["label"][order], np.unique(index["label"])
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
