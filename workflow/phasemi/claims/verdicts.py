"""The verdict rule. As in equivalence testing, an interval that is merely wide proves nothing.

See Lakens, *Improving Your Statistical Inferences*, chapter 9.
"""

from math import inf, isnan, nan

from phasemi.evaluation.statistics import Estimate

REPRODUCED = "reproduced"
NOT_REPRODUCED = "not reproduced"
INCONCLUSIVE = "inconclusive"
ONLY_AS_PUBLISHED = "only under the published protocol"

#: Points of accuracy.
MARGIN = 5.0
#: Below this, a difference is rounding: always calling the largest class is not above chance.
_ZERO = 1e-3


def judge_value(
    *,
    excess: Estimate,
    lead: Estimate | None,
    margin: float = MARGIN,
    published_excess: float = nan,
    published_lead: float = inf,
) -> str:
    """The verdict on a printed value.

    `excess` is our strict value less the printed one, and `lead` is it less chance, where the
    quantity has a chance level. The last two are the same under the published protocol.
    """
    above_chance = lead is None or lead.low > _ZERO
    if excess.low > -margin and above_chance:
        return REPRODUCED
    if excess.high < -margin:
        explains = abs(published_excess) <= margin and published_lead > _ZERO
        return ONLY_AS_PUBLISHED if explains else NOT_REPRODUCED
    return INCONCLUSIVE


def judge_comparison(
    *,
    gain: Estimate,
    printed: float = nan,
    excess: Estimate | None = None,
    lead: Estimate | None = None,
    margin: float = MARGIN,
    published_gain: Estimate | None = None,
) -> str:
    """The verdict on "A beats B".

    `gain` is A less B under `strict`. `excess` is that less the `printed` difference, and is given
    where the two are paired by subject. Where no gain is printed, any would do, so only a loss
    refutes the claim. `lead` is A less chance: a decoder at chance beats nothing.
    """
    if gain.low > _ZERO:
        return REPRODUCED if lead is None or lead.low > _ZERO else INCONCLUSIVE
    published = published_gain or Estimate()
    if printed > 0:
        refuted = (excess or gain - printed).high < -_ZERO
        explains = published.value > 0 and abs(published.value - printed) <= margin
    else:
        refuted = gain.high < -_ZERO
        explains = published.low > 0 and isnan(printed)
    if not refuted:
        return INCONCLUSIVE
    return ONLY_AS_PUBLISHED if explains else NOT_REPRODUCED
