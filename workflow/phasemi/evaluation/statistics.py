"""Tests and intervals across subjects, and on the circle."""

import numpy as np
import scipy  # its submodules load on first use
from numpy.typing import ArrayLike


def mean_interval(values: ArrayLike) -> tuple[float, float]:
    """Student's 95% interval of the mean; NaN for a single value."""
    values = np.asarray(values, float)
    if len(values) < 2:
        return np.nan, np.nan
    error = values.std(ddof=1) / np.sqrt(len(values))
    half = scipy.special.stdtrit(len(values) - 1, 0.975) * error
    return values.mean() - half, values.mean() + half


def holm(p: ArrayLike) -> np.ndarray:
    """Holm's correction for a family of p values. NaN stays NaN and is not counted."""
    p = np.asarray(p, float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return corrected


def paired_p(differences: ArrayLike) -> float:
    """Two-sided Wilcoxon signed-rank test across subjects; NaN for fewer than two."""
    differences = np.round(np.asarray(differences, float), 9)  # so that ties are ties
    if len(differences) < 2:
        return np.nan
    return float(scipy.stats.wilcoxon(differences).pvalue) if differences.any() else 1.0


def correlation(x: np.ndarray, y: np.ndarray) -> dict[str, float]:
    """Pearson's r with p and a 95% interval; NaN with under four pairs or a constant side."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if len(x) < 4 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return {"n": len(x)} | dict.fromkeys(("r", "r low", "r high", "p"), np.nan)
    result = scipy.stats.pearsonr(x, y)
    low, high = result.confidence_interval()
    return {"n": len(x), "r": result.statistic, "r low": low, "r high": high, "p": result.pvalue}


def leave_one_out(predictor: np.ndarray | None, target: np.ndarray) -> np.ndarray:
    """Each target as predicted from the others: by a straight line, or by their mean for None."""
    columns = [np.ones(len(target))]
    if predictor is not None:
        columns.append(predictor)
    design, others = np.column_stack(columns), ~np.eye(len(target), dtype=bool)
    fits = [np.linalg.lstsq(design[rest], target[rest], rcond=None)[0] for rest in others]
    return (design * fits).sum(axis=1)


def circular_test(
    angles: np.ndarray, labels: np.ndarray, subjects: np.ndarray, permutations: int, seed: int
) -> np.ndarray:
    """Per column of (trials, features) angles, p for "the classes' mean vectors are equal".

    The statistic is the between-class sum of squares of the unit vectors, within each subject and
    summed, so subjects may differ in their preferred angles. Labels are permuted within subject.
    """
    rng, statistic = np.random.default_rng(seed), np.zeros((permutations + 1, angles.shape[1]))
    for subject in np.unique(subjects):
        own = subjects == subject
        vectors = np.exp(1j * angles[own])
        orders = np.vstack(
            [labels[own], rng.permuted(np.tile(labels[own], (permutations, 1)), axis=1)]
        )
        for label in np.unique(labels[own]):
            members = orders == label
            statistic += np.abs(members @ (vectors - vectors.mean(axis=0))) ** 2 / members[0].sum()
    return (statistic >= statistic[0] - 1e-9).mean(axis=0)


def max_statistic_p(samples: np.ndarray) -> np.ndarray:
    """Family-wise p values. Row 0 of (1 + permutations, tests) is observed, the rest are null."""
    scores = np.abs(samples) / np.maximum(np.sqrt(np.mean(samples**2, axis=0)), 1e-12)
    return (scores.max(axis=1)[:, None] >= scores[0]).mean(axis=0)
