"""The verdict rule. As in equivalence testing, an interval that is merely wide proves nothing.

See Lakens, *Improving Your Statistical Inferences*, chapter 9.
"""

from dataclasses import dataclass
from math import isnan, nan
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from phasemi.evaluation.statistics import mean_interval

REPRODUCED = "reproduced"
NOT_REPRODUCED = "not reproduced"
INCONCLUSIVE = "inconclusive"
ONLY_AS_PUBLISHED = "only under the published protocol"

#: Points of accuracy.
MARGIN = 5.0
#: Below this, a difference is rounding: always calling the largest class is not above chance.
_ZERO = 1e-3


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. Without an interval, no comparison of its bounds holds."""

    value: float = nan
    low: float = nan
    high: float = nan

    @classmethod
    def of(cls, by_subject: ArrayLike) -> Self:
        values = np.asarray(by_subject, float)
        return cls(float(values.mean()), *mean_interval(values)) if values.size else cls()

    def __sub__(self, amount: float) -> Self:
        return type(self)(self.value - amount, self.low - amount, self.high - amount)


def judge_value(
    *,
    excess: Estimate,
    lead: Estimate | None,
    margin: float = MARGIN,
    published_excess: float = nan,
) -> str:
    """The verdict on a printed value.

    `excess` is our strict value less the printed one, and `lead` is it less chance, where the
    quantity has a chance level. `published_excess` is the excess under the published protocol.
    """
    above_chance = lead is None or lead.low > _ZERO
    if excess.low > -margin and above_chance:
        return REPRODUCED
    if excess.high < -margin:
        return ONLY_AS_PUBLISHED if abs(published_excess) <= margin else NOT_REPRODUCED
    return INCONCLUSIVE


def judge_comparison(
    *,
    gain: Estimate,
    excess: Estimate | None = None,
    lead: Estimate | None = None,
    margin: float = MARGIN,
    published_gain: Estimate | None = None,
) -> str:
    """The verdict on "A beats B".

    `gain` is A less B under `strict`, and `excess` is that less the printed difference. Where none
    is printed, any gain would do, so only a loss refutes the claim. `lead` is A less chance: a
    decoder at chance beats nothing.
    """
    if gain.low > _ZERO:
        return REPRODUCED if lead is None or lead.low > _ZERO else INCONCLUSIVE
    if not (excess or gain).high < -_ZERO:
        return INCONCLUSIVE
    if published_gain is None or isnan(published_gain.value):
        return NOT_REPRODUCED
    if excess is None:
        holds = published_gain.low > 0
    else:
        printed = gain.value - excess.value
        holds = published_gain.value > 0 and abs(published_gain.value - printed) <= margin
    return ONLY_AS_PUBLISHED if holds else NOT_REPRODUCED
