"""The cohort stage: features per subject, k-means groupings, and correlations."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from phasemi import channels
from phasemi.evaluation.statistics import Estimate, correlation, holm
from phasemi.graphs.thresholds import edges, strength
from phasemi.scores import Scores
from phasemi.stages.base import CohortStage
from phasemi.stages.data import FindingStage
from phasemi.stages.score import CohortScores
from phasemi.storage import read_csv, read_json, write_json
from phasemi.studies.wpli.graphs import Threshold
from phasemi.studies.wpli.notes import BASELINE
from phasemi.studies.wpli.rest import RestPredictor
from phasemi.tasks import REST


def _channel_sets(stored: Sequence[dict[str, np.ndarray]]) -> dict[str, list[str]]:
    shared = [str(n) for n in stored[0]["channel"] if all(n in own["channel"] for own in stored)]
    sets: dict[str, list[str]] = {"C3-C4": [name for name in ("C3", "C4") if name in shared]}
    sets |= {"SMR": channels.select("motor", shared), "all": shared}
    return {name: names for name, names in sets.items() if len(names) >= 2}


def _features(own: dict[str, np.ndarray], names: Sequence[str]) -> dict[str, Any]:
    """One subject's imagery features within some channels, and those channels' mean strengths.

    The features hold only the connections within the set, as in the paper's motor-region groups.
    """
    rows, rest = [list(own["channel"]).index(name) for name in names], own["condition"] == REST
    within = own["values"][~rest][..., rows, :][..., rows]
    in_whole_head = own["strength"][..., rows]
    return {
        "wPLI": edges(within).ravel(),
        "strength": strength(within).ravel(),
        "mean strength": strength(within).mean(axis=-1).ravel(),
        "imagery": in_whole_head[~rest].mean(),
        "rest": in_whole_head[rest].mean() if rest.any() else np.nan,
    }


def _correlations(
    strengths: Mapping[str, Mapping[str, np.ndarray]], accuracy: np.ndarray, members: np.ndarray
) -> list[dict[str, Any]]:
    subsets = {"all": np.ones(len(accuracy), bool)}
    subsets |= {f"G{group + 1}": members == group for group in range(members.max() + 1)}
    pairs = (("rest", "imagery"), ("rest", "accuracy"), ("imagery", "accuracy"))
    rows = [
        {"first": first, "second": second, "channels": name, "group": group}
        | correlation(own[first][kept], {**own, "accuracy": accuracy}[second][kept])
        for first, second in pairs
        for name, own in strengths.items()
        for group, kept in subsets.items()
    ]
    corrected = holm([row["p"] for row in rows])
    return [row | {"p (Holm)": p} for row, p in zip(rows, corrected, strict=True)]


def _correlation_findings(correlations: Sequence[dict]) -> dict[str, dict[str, float]]:
    found = {}
    for row in correlations:
        if row["group"] == "all" and np.isfinite(row["r"]):
            r = Estimate(row["r"], low=row["r low"], high=row["r high"])
            name = f"r_{row['first']}_{row['second']}_{row['channels']}"
            found[name] = r.as_finding() | {"chance": 0}
    return found


def _feature_sets(
    graphs: Sequence[dict[str, np.ndarray]], accuracies: np.ndarray, predictor: np.ndarray
) -> tuple[dict[str, list[np.ndarray]], dict[str, dict[str, np.ndarray]]]:
    """Blocks of (subjects, features) by the set's name, and the mean strengths by channel set."""
    # Where no subject has any rest, the baseline falls back on the accuracies alone.
    has_rest = np.isfinite(predictor).any()
    sets = {BASELINE: [accuracies, predictor[:, None]] if has_rest else [accuracies]}
    strengths = {}
    for name, names in _channel_sets(graphs).items():
        each = [_features(own, names) for own in graphs]
        features = {key: np.array([own[key] for own in each], float) for key in each[0]}
        strengths[name] = {key: features[key] for key in ("rest", "imagery")}
        if name != "C3-C4":
            for kind in ("wPLI", "strength"):
                sets[f"{kind}, {name}"] = [features[kind]]
                sets[f"{kind} + accuracy, {name}"] = [features[kind], accuracies]
            sets[f"mean strength, {name}"] = [features["mean strength"]]
    return sets, strengths


@dataclass(frozen=True, kw_only=True)
class Groups(FindingStage, CohortStage):
    folder = "groups"
    suffixes = (".json", ".findings.json")

    graphs: tuple[Threshold, ...]  # one for each subject
    rest: tuple[RestPredictor, ...]  # the same
    scores: CohortScores
    task: str
    #: The window's length by model. The last is the whole window.
    lengths: dict[str, float] = field(hash=False)
    k: int
    resamples: int
    seed: int

    @property
    def label(self) -> str:
        return self.task

    @property
    def about(self) -> str:
        return self.task

    def load(self) -> dict[str, Any]:
        return read_json(self.file(".json"))

    def run(self, out: Path) -> None:
        from phasemi.graphs.clustering import agreement
        from phasemi.studies.wpli.findings import grouping_findings

        subjects = [own.subject for own in self.graphs]
        table = read_csv(self.scores.file(".csv"))
        plain = (table["control"] == "none") & (table["protocol"] == "strict")
        table = table[plain & (table["task"] == self.task)]
        accuracies = table.pivot(index="subject", columns="model", values="accuracy")
        accuracies = 100 * accuracies.loc[subjects, list(self.lengths)].to_numpy()
        accuracy = accuracies[:, -1]
        resting = [own.load() for own in self.rest]
        predictor = np.array([record["predictor"] for record in resting], float)

        sets, strengths = _feature_sets([own.load() for own in self.graphs], accuracies, predictor)
        groupings = {name: self._grouping(blocks, accuracy) for name, blocks in sets.items()}
        for name, grouping in groupings.items():
            without = groupings.get(name.replace(" + accuracy", ""))
            if grouping and without and without is not grouping:
                grouping["agreement"] = agreement(without["groups"], grouping["groups"])

        baseline = groupings[BASELINE]
        members = baseline["groups"] if baseline else np.full(len(subjects), -1)
        correlations = _correlations(strengths, accuracy, members)
        findings = grouping_findings(sets, k=self.k, resamples=self.resamples, seed=self.seed)
        write_json(f"{out}.findings.json", findings | _correlation_findings(correlations))
        write_json(
            f"{out}.json",
            {
                "subjects": subjects,
                "k": self.k,
                "lengths": list(self.lengths.values()),
                "accuracies": accuracies,
                "chance": 100 * table["chance"].mean(),
                "predictor": predictor,
                "rest_source": [record["source"] for record in resting],
                "flagged_note": Scores(self.scores).flagged_note(self.task, list(self.lengths)[-1]),
                "strengths": strengths,
                "baseline": BASELINE,
                "groupings": groupings,
                "correlations": correlations,
            },
        )

    def _grouping(
        self, blocks: Sequence[np.ndarray], accuracy: np.ndarray
    ) -> dict[str, Any] | None:
        """Subjects with a missing feature get the group -1."""
        from phasemi.graphs.clustering import group_subjects

        features = np.hstack(blocks)
        known = np.flatnonzero(np.isfinite(features).all(axis=1))
        grouping = group_subjects(
            [block[known] for block in blocks],
            accuracy[known],
            k=self.k,
            resamples=self.resamples,
            seed=self.seed,
        )
        if grouping is None:
            return None
        members = np.full(len(features), -1)
        members[known] = grouping.groups
        typical = known[grouping.typical]
        return asdict(grouping) | {
            "groups": members,
            "typical": typical,
            "best_k": grouping.best_k,
            "columns": features.shape[1],
        }
