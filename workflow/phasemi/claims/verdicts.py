"""The verdict rule. As in equivalence testing, an interval that is merely wide proves nothing.

See Lakens, *Improving Your Statistical Inferences*, chapter 9.
"""

from math import nan

from phasemi.evaluation.statistics import Estimate

REPRODUCED = "reproduced"
NOT_REPRODUCED = "not reproduced"
INCONCLUSIVE = "inconclusive"
ONLY_AS_PUBLISHED = "only under the published protocol"
#: The verdicts which say that our strict result falls short of the paper's.
REFUTED = (NOT_REPRODUCED, ONLY_AS_PUBLISHED)

#: Points of accuracy.
MARGIN = 5.0
#: Below this, a difference is rounding: always calling the largest class is not above chance.
_ZERO = 1e-3


def judge_value(
    *,
    excess: Estimate,
    lead: Estimate | None,
    margin: float = MARGIN,
    published_excess: Estimate | None = None,
    published_lead: Estimate | None = None,
) -> str:
    """The verdict on a printed value.

    `excess` is our strict value less the printed one, and `lead` is it less chance, where the
    quantity has a chance level. The last two are the same under the published protocol.
    """
    if excess.low > -margin and _above_chance(lead):
        return REPRODUCED
    if not excess.high < -margin:
        return INCONCLUSIVE
    if published_excess and published_excess.low > -margin and _above_chance(published_lead):
        return ONLY_AS_PUBLISHED
    return NOT_REPRODUCED


def judge_comparison(
    *,
    gain: Estimate,
    printed: float = nan,
    excess: Estimate | None = None,
    lead: Estimate | None = None,
    published_gain: Estimate | None = None,
    published_lead: Estimate | None = None,
) -> str:
    """The verdict on "A beats B".

    `gain` is A less B under `strict`. `excess` is that less the `printed` difference, and is given
    where the two are paired by subject. Where no gain is printed, any would do, so only a loss
    refutes the claim. `lead` is A less chance: a decoder at chance beats nothing.
    """
    if gain.low > _ZERO:
        return REPRODUCED if _above_chance(lead) else INCONCLUSIVE
    shortfall = (excess or gain - printed) if printed > 0 else gain
    if not shortfall.high < -_ZERO:
        return INCONCLUSIVE
    if published_gain and published_gain.low > _ZERO and _above_chance(published_lead):
        return ONLY_AS_PUBLISHED
    return NOT_REPRODUCED


def _above_chance(lead: Estimate | None) -> bool:
    """None stands for a quantity that has no chance level."""
    return lead is None or lead.low > _ZERO
