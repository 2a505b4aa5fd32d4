"""What the claims about groupings are held against, with intervals over subjects."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from phasemi.graphs.clustering import LARGEST_K, agreement, as_points, partition
from phasemi.studies.wpli.notes import BASELINE

FEWEST_FOR_INTERVALS = 10
_NEVER_NEGATIVE = ("mutual information", "Rand", "homogeneity", "V-measure")
_KINDS = ("wPLI", "strength")
#: Blocks of (subjects, features), by the name of the set.
FeatureSets = Mapping[str, Sequence[np.ndarray]]


def grouping_findings(
    sets: FeatureSets, k: int, resamples: int, seed: int
) -> dict[str, dict[str, float]]:
    subjects = len(sets[BASELINE][0])

    def measure(rows: np.ndarray) -> dict[str, float]:
        chosen = {name: [block[rows] for block in blocks] for name, blocks in sets.items()}
        return _quantities(chosen, k, seed)

    if subjects <= k:
        return {}
    findings = jackknife(measure, subjects, resamples, seed)
    for name, found in findings.items():
        if "strict low" in found:
            found["strict low"] = max(
                found["strict low"], 0 if name.startswith(_NEVER_NEGATIVE) else -1
            )
            largest = np.log(k) if name.startswith("mutual information") else 1
            found["strict high"] = min(found["strict high"], largest)
    for name, blocks in sets.items():
        if f"silhouette {name}" in findings:
            findings[f"silhouette {name}"]["chance"] = silhouette_without_groups(
                as_points(blocks), k, seed
            )
    for kind in _KINDS:
        plain, mixed = f"{kind}, all", f"{kind} + accuracy, all"
        without, groups = (partition(as_points(sets[name]), k, seed)[0] for name in (plain, mixed))
        for name, chance in agreement_by_chance(without, groups, seed).items():
            findings[f"{name} {mixed}"]["chance"] = chance
    return findings


def agreement_by_chance(first: np.ndarray, second: np.ndarray, seed: int) -> dict[str, float]:
    """Each measure's mean when the subjects are dealt at random into groups of the same sizes."""
    rng = np.random.default_rng(seed)
    draws = [agreement(first, rng.permutation(second)) for _ in range(100)]
    return {name: float(np.mean([draw[name] for draw in draws])) for name in draws[0]}


def silhouette_without_groups(points: np.ndarray, k: int, seed: int) -> float:
    """What k-means makes of Gaussian clouds that spread as `points` do (Liu et al. 2008)."""
    rng, spread = np.random.default_rng(seed), points.std(axis=0)  # along their principal axes
    clouds = spread * rng.standard_normal((10, *points.shape))
    return float(np.mean([partition(cloud, k, seed)[1] for cloud in clouds]))


def jackknife(
    measure: Callable[[np.ndarray], dict[str, float]], subjects: int, resamples: int, seed: int
) -> dict[str, dict[str, float]]:
    """Each quantity, with a 95% interval from leaving out a random fifth (Shao and Wu 1989).

    A bootstrap would not do: a subject drawn twice makes a perfect little group.
    """
    whole = measure(np.arange(subjects))
    found = {name: {"strict": value} for name, value in whole.items()}
    if subjects < FEWEST_FOR_INTERVALS or resamples < FEWEST_FOR_INTERVALS:
        return found
    rng, kept = np.random.default_rng(seed), int(0.8 * subjects)
    parts = [measure(np.sort(rng.choice(subjects, kept, replace=False))) for _ in range(resamples)]
    for name, value in whole.items():
        spread = np.std([part.get(name, np.nan) for part in parts], ddof=1)
        half = 1.96 * spread * np.sqrt(kept / (subjects - kept))
        found[name] |= {"strict low": value - half, "strict high": value + half}
    return found


def _quantities(sets: FeatureSets, k: int, seed: int) -> dict[str, float]:
    found = {}
    baseline = sets[BASELINE]
    known = np.isfinite(np.hstack(baseline)).all(axis=1)
    if known.sum() > k + 1:
        points = as_points([block[known] for block in baseline])
        by_k = {n: partition(points, n, seed)[1] for n in range(2, max(LARGEST_K, k) + 1)}
        found["lead of k"] = by_k.pop(k) - np.nanmax(list(by_k.values()))
    for kind in _KINDS:
        plain, mixed = f"{kind}, all", f"{kind} + accuracy, all"
        without, found[f"silhouette {plain}"] = partition(as_points(sets[plain]), k, seed)
        groups, found[f"silhouette {mixed}"] = partition(as_points(sets[mixed]), k, seed)
        found |= {f"{name} {mixed}": value for name, value in agreement(without, groups).items()}
    found["strength less wPLI"] = found["silhouette strength, all"] - found["silhouette wPLI, all"]
    return found
