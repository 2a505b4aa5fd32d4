"""k-means groups of subjects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.preprocessing import StandardScaler

LARGEST_K = 6


@dataclass(frozen=True)
class Grouping:
    """`groups` numbers each subject from 0, by falling mean accuracy of the group."""

    groups: np.ndarray
    silhouettes: dict[int, float]  # by k
    stability: float
    typical: list[int]  # per group, the subject nearest its centre

    @property
    def best_k(self) -> int:
        return max(self.silhouettes, key=self.silhouettes.__getitem__)


def _kmeans(features: np.ndarray, k: int, seed: int, starts: int) -> np.ndarray:
    return KMeans(k, n_init=starts, random_state=seed).fit_predict(features)


def stability(features: np.ndarray, groups: np.ndarray, resamples: int, seed: int) -> float:
    """Mean adjusted Rand between `groups` and k-means on random 80% of the subjects."""
    rng, k = np.random.default_rng(seed), len(set(groups))
    scores = []
    for _ in range(resamples):
        kept = rng.choice(len(features), int(0.8 * len(features)), replace=False)
        if len(np.unique(features[kept], axis=0)) > k:
            again = _kmeans(features[kept], k, seed, 5)
            scores.append(metrics.adjusted_rand_score(groups[kept], again))
    return float(np.mean(scores)) if scores else np.nan


def as_points(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """Blocks of (subjects, features) as a point for each subject, with all blocks weighing alike.

    Columns are standardised. Unweighted, four accuracies would vanish among thousands of edges.
    """
    standardised = [StandardScaler().fit_transform(block) for block in blocks]
    features = np.hstack(
        [block / (np.sqrt(block.var(axis=0).sum()) or 1) for block in standardised]
    )
    # Rotating into the subjects' span keeps all distances, and makes thousands of edges cheap.
    left, sizes, _ = np.linalg.svd(features, full_matrices=False)
    return left * sizes


def partition(points: np.ndarray, k: int, seed: int, starts: int = 20) -> tuple[np.ndarray, float]:
    """k-means groups and their silhouette; NaN if there are no more distinct points than groups."""
    if len(np.unique(points.round(9), axis=0)) <= k:
        return np.zeros(len(points), int), np.nan
    groups = _kmeans(points, k, seed, starts)
    return groups, float(metrics.silhouette_score(points, groups))


def group_subjects(
    features: np.ndarray | Sequence[np.ndarray],
    accuracy: np.ndarray,
    k: int | None,
    resamples: int = 50,
    seed: int = 0,
) -> Grouping | None:
    """Group the rows of (subjects, features), or of several such blocks.

    `k=None` takes the best silhouette. Returns None where there are no more distinct subjects
    than groups.
    """
    blocks = [features] if isinstance(features, np.ndarray) else features
    distinct = len(np.unique(np.hstack(blocks), axis=0)) if blocks[0].size else 0
    if distinct <= (k or 2):
        return None
    features = as_points(blocks)
    candidates = range(2, min(max(LARGEST_K, k or 0), distinct - 1) + 1)
    fits = {n: _kmeans(features, n, seed, 20) for n in candidates}
    silhouettes = {n: float(metrics.silhouette_score(features, fit)) for n, fit in fits.items()}
    k = k or max(silhouettes, key=silhouettes.__getitem__)
    order = np.argsort([-accuracy[fits[k] == group].mean() for group in range(k)], kind="stable")
    groups = np.argsort(order)[fits[k]]
    typical = []
    for group in range(k):
        members = np.flatnonzero(groups == group)
        offsets = features[members] - features[members].mean(axis=0)
        typical.append(int(members[np.linalg.norm(offsets, axis=1).round(9).argmin()]))
    return Grouping(groups, silhouettes, stability(features, groups, resamples, seed), typical)


def agreement(first: np.ndarray, second: np.ndarray) -> dict[str, float]:
    """Mutual information is in nats. The adjusted measures are 0 for unrelated groupings."""
    return {
        "mutual information": metrics.mutual_info_score(first, second),
        "Rand": metrics.rand_score(first, second),
        "adjusted MI": metrics.adjusted_mutual_info_score(first, second),
        "adjusted Rand": metrics.adjusted_rand_score(first, second),
        "homogeneity": metrics.homogeneity_score(first, second),
        "V-measure": metrics.v_measure_score(first, second),
    }
