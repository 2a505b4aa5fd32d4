"""The verdict rule: its cases, and its error rates on simulated cohorts."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from phasemi.claims.learning_curve import progress
from phasemi.claims.verdicts import (
    INCONCLUSIVE,
    NOT_REPRODUCED,
    ONLY_AS_PUBLISHED,
    REPRODUCED,
    judge_comparison,
    judge_value,
)
from phasemi.evaluation.statistics import Estimate, correlation

COHORTS = [(10, 45), (20, 45), (50, 200)]  # subjects and trials


@pytest.mark.parametrize(
    ("ours", "published", "verdict"),
    [
        (Estimate(79, 76, 82), np.nan, REPRODUCED),
        (Estimate(95, 92, 98), np.nan, REPRODUCED),
        (Estimate(75, 60, 90), 80, INCONCLUSIVE),  # merely wide
        (Estimate(90), np.nan, INCONCLUSIVE),  # no interval
        (Estimate(60, 55, 74), np.nan, NOT_REPRODUCED),
        (Estimate(60, 55, 65), 76, ONLY_AS_PUBLISHED),
        (Estimate(60, 55, 65), 84, ONLY_AS_PUBLISHED),
        (Estimate(60, 55, 65), 95, ONLY_AS_PUBLISHED),  # an overshoot is a caveat only
        (Estimate(60, 55, 65), 75.5, NOT_REPRODUCED),  # its interval reaches too low
    ],
)
def test_a_printed_80(ours, published, verdict):
    excess = Estimate(published, published - 0.9, published + 0.9) - 80
    assert judge_value(excess=ours - 80, lead=ours - 50, published_excess=excess) == verdict


@pytest.mark.parametrize(
    ("gain", "printed", "published", "verdict"),
    [
        (Estimate(2, 1, 3), 10, None, REPRODUCED),
        (Estimate(2, -3, 7), 4, None, INCONCLUSIVE),
        (Estimate(0, -3, 3), 4, None, NOT_REPRODUCED),
        (Estimate(0, -3, 3), 4, Estimate(6, 1, 11), ONLY_AS_PUBLISHED),
        (Estimate(0, -3, 3), 4, Estimate(-0.5, -2, 1), NOT_REPRODUCED),  # near, but a loss
        (Estimate(0, -3, 3), None, Estimate(9, 8, 10), INCONCLUSIVE),
        (Estimate(-2, -3, -1), -2, None, NOT_REPRODUCED),  # the paper itself prints a loss
        (Estimate(-4, -7, -1), None, None, NOT_REPRODUCED),
        (Estimate(-4, -7, -1), None, Estimate(9, 8, 10), ONLY_AS_PUBLISHED),
    ],
)
def test_a_beats_b(gain, printed, published, verdict):
    assert (
        judge_comparison(gain=gain, printed=printed or np.nan, published_gain=published) == verdict
    )


def test_a_published_protocol_at_chance_explains_nothing():
    ours = Estimate(70, 68, 72)
    always = Estimate(83.33, 83.33, 83.33)
    at_chance = {"published_excess": always - 80.23, "published_lead": always - 83.33}
    assert judge_value(excess=ours - 80.23, lead=ours - 83.33, **at_chance) == NOT_REPRODUCED


def test_a_weak_correlation_does_not_reproduce_a_strong_one():
    x, noise = np.linalg.qr(np.c_[np.ones(50), np.random.default_rng(0).normal(size=(50, 2))])[0].T[
        1:
    ]
    r = correlation(x, 0.16 * x + np.sqrt(1 - 0.16**2) * noise)
    ours = Estimate(r["r"], r["r low"], r["r high"])
    assert r["p"] == pytest.approx(0.27, abs=0.01)
    assert judge_value(excess=ours - 0.41, lead=ours, margin=0.1) == INCONCLUSIVE


def cohorts(truth, subjects, trials, spread=10, seed=0):
    """Accuracies in percent. People differ, and a cross-validation is noisier than a binomial."""
    rng, mean = np.random.default_rng(seed), truth / 100
    weight = mean * (1 - mean) / (max(spread, 0.01) / 100) ** 2 - 1
    ability = rng.beta(mean * weight, (1 - mean) * weight, (1000, subjects))
    return 100 * rng.binomial(trials // 2, ability) / (trials // 2)


def shares(verdicts):
    return Counter({verdict: count / 1000 for verdict, count in Counter(verdicts).items()})


def on_a_value(accuracies, printed, chance=50):
    estimates = map(Estimate.of, accuracies)
    return shares(judge_value(excess=ours - printed, lead=ours - chance) for ours in estimates)


def on_a_comparison(first, second, printed):
    pairs = zip(map(Estimate.of, first - second), map(Estimate.of, first), strict=True)
    return shares(judge_comparison(gain=g, printed=printed, lead=a - 50) for g, a in pairs)


@pytest.mark.parametrize("size", COHORTS)
def test_a_true_claim_is_rarely_refuted(size):
    assert on_a_value(cohorts(80, *size), 80)[NOT_REPRODUCED] < 0.005
    verdicts = on_a_comparison(cohorts(80, *size), cohorts(76, *size, seed=1), 4)
    assert verdicts[NOT_REPRODUCED] < 0.04


@pytest.mark.parametrize("size", COHORTS)
def test_a_claim_ten_points_too_high_is_rarely_upheld(size):
    assert on_a_value(cohorts(70, *size), 80)[REPRODUCED] < 0.005
    assert on_a_comparison(cohorts(70, *size), cohorts(70, *size, seed=1), 10)[REPRODUCED] < 0.04


def test_enough_subjects_settle_a_claim():
    assert on_a_value(cohorts(80, 50, 200), 80)[REPRODUCED] > 0.8
    assert on_a_value(cohorts(70, 50, 200), 80)[NOT_REPRODUCED] > 0.8


@pytest.mark.parametrize("size", COHORTS)
def test_a_chance_decoder_reproduces_nothing(size):
    guessing = cohorts(50, *size, spread=0)
    assert not any(on_a_value(guessing, printed)[REPRODUCED] for printed in (64.5, 79.8))
    # Always answering "imagined" on Cho's 100 against 20 trials, as it stands in scores.csv.
    assert not on_a_value(np.full((1000, size[0]), 83.3333), 80.23, chance=83.33329)[REPRODUCED]
    always_left = np.full_like(guessing, 50)
    assert not on_a_comparison(always_left, cohorts(40, *size, spread=0), 4)[REPRODUCED]


@pytest.mark.parametrize(
    ("accuracy", "loss", "shape"),
    [
        ([50, 60, 70, 70, 70, 71, 70, 71], np.linspace(0.7, 0.1, 8), "flat"),
        ([50, 60, 70, 70, 68, 66, 65, 64], np.linspace(0.7, 0.1, 8), "falling"),
        ([50, 54, 58, 62, 66, 70, 74, 78], np.linspace(0.7, 0.1, 8), "not flat"),
        ([50] * 8, [0.69] * 8, "not flat"),  # it has yet to start
        ([30, 32, 36, 33], [1.46, 1.24, 1.17, 1.06], "not flat"),  # a pause before a rise to 82
        ([50, 60, 70, 70, 70, 71, 70, 71], [0.7, 0.5, 0.43, *[0.4] * 5], "flat"),  # with dropout
        ([70, 70], [0.7, 0.1], "not flat"),  # too short to tell
    ],
)
def test_a_flat_learning_curve(accuracy, loss, shape):
    curve = {"epoch": range(1, len(loss) + 1), "accuracy": np.divide(accuracy, 100), "loss": loss}
    assert progress(pd.DataFrame(curve)).shape == shape
