"""The cohort's accuracy under each reading of the paper, and a test of the best one.

The method is that of Simonsohn, Simmons and Nelson, *Specification curve analysis*.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.evaluation.statistics import Estimate, mean_interval
from phasemi.stages.base import CohortStage
from phasemi.stages.data import FindingStage
from phasemi.storage import read_csv, write_csv, write_json
from phasemi.studies.phase.readings import AMPLITUDE, CHOICES, Readings

if TYPE_CHECKING:
    import pandas as pd

#: The findings: the best reading of the method, that of its baseline, and their difference.
BEST_PHASE, BEST_AMPLITUDE, BEST_GAIN = "best phase", "best amplitude", "best gain"
DRAWS = 9999


def null_maxima(scores: np.ndarray, seed: int) -> np.ndarray:
    """The best reading's mean over subjects, for each of many cohorts with permuted labels.

    `scores` is (subjects, labellings, readings). A cohort takes one labelling of each subject at
    random, so a few permutations of each subject give many cohorts (Stelzer, Chen and Turner 2013).
    The true labelling is drawn like any other, which keeps the test exact.
    """
    rng, total = np.random.default_rng(seed), np.zeros((DRAWS, scores.shape[-1]))
    for own in scores:
        total += own[rng.integers(len(own), size=DRAWS)]
    return total.max(axis=1) / len(scores)


@dataclass(frozen=True, kw_only=True)
class Specification(FindingStage, CohortStage):
    """A row for each reading that every subject could be scored under."""

    folder = "specification"
    suffixes = (".csv", ".findings.json")

    readings: tuple[Readings, ...]  # one for each subject
    seed: int

    @property
    def about(self) -> str:
        return self.readings[0].task.name

    @property
    def label(self) -> str:
        return self.about

    def run(self, out: Path) -> None:
        import pandas as pd

        by_subject = {own.subject: read_csv(own.file(".csv")) for own in self.readings}
        scores = pd.concat(by_subject, names=["subject"]).reset_index(level="subject")
        # A row for each reading, and a column for each subject and labelling.
        wide = scores.pivot(index=CHOICES, columns=["subject", "labelling"], values="accuracy")
        wide = wide.dropna()
        if wide.empty or set(scores["subject"]) != set(by_subject):
            write_csv(f"{out}.csv", pd.DataFrame(columns=[*CHOICES, "accuracy"]))
            write_json(f"{out}.findings.json", {})
            return
        phase = wide.drop(index=AMPLITUDE, level="features")
        amplitude = wide.xs(AMPLITUDE, level="features")
        assert isinstance(amplitude, pd.DataFrame)
        beside_phase = amplitude.loc[phase.index.droplevel("features")].set_axis(phase.index)

        true = self._as_array(phase)[:, 0]
        intervals = np.clip([mean_interval(own) for own in true.T], 0, 1)
        table = phase.index.to_frame(index=False)
        table["accuracy"] = true.mean(axis=0)
        table["accuracy low"], table["accuracy high"] = intervals.T
        table["amplitude"] = self._as_array(beside_phase)[:, 0].mean(axis=0)
        write_csv(f"{out}.csv", table.sort_values("accuracy", ascending=False, kind="stable"))
        best_phase, phase_finding = self._best(phase)
        best_amplitude, amplitude_finding = self._best(amplitude)
        if scores["published"].notna().any():  # the best readings under the paper's own split
            true_labels = scores[scores["labelling"] == 0].set_index([*CHOICES, "subject"])
            published = true_labels["published"].fillna(true_labels["accuracy"])
            by_trial = 100 * published.unstack("subject").loc[wide.index]
            is_amplitude = by_trial.index.get_level_values("features") == AMPLITUDE
            for finding, own in ((phase_finding, ~is_amplitude), (amplitude_finding, is_amplitude)):
                best = by_trial[own].mean(axis=1).argmax()
                finding["by trial"] = Estimate.of(by_trial[own].iloc[best]).as_finding()
        findings = {
            BEST_PHASE: phase_finding,
            BEST_AMPLITUDE: amplitude_finding,
            BEST_GAIN: Estimate.of(best_phase - best_amplitude).as_finding(),
        }
        write_json(f"{out}.findings.json", findings)

    def _as_array(self, wide: pd.DataFrame) -> np.ndarray:
        """(subjects, labellings, readings)."""
        return np.array([wide[own.subject].to_numpy().T for own in self.readings])

    def _best(self, wide: pd.DataFrame) -> tuple[np.ndarray, dict[str, Any]]:
        """The subjects' scores under the reading with the highest mean, in percent, and what to
        report of it."""
        scores = 100 * self._as_array(wide)
        best = scores[:, 0].mean(axis=0).argmax()
        estimate = Estimate.of(scores[:, 0, best]).within(0, 100)
        choices = zip(wide.index.names, wide.index[best], strict=True)
        finding: dict[str, Any] = estimate.as_finding()
        finding["reading"] = "; ".join(f"{name}: {choice}" for name, choice in choices)
        finding["count"] = len(wide)
        if self.readings[0].permutations:
            as_good = np.sum(null_maxima(scores, self.seed) >= estimate.value - 1e-9)
            finding["p"] = (1 + as_good) / (1 + DRAWS)
            permuted_only = null_maxima(scores[:, 1:], self.seed)
            finding["null median"], finding["null 95%"] = np.quantile(permuted_only, [0.5, 0.95])
        return scores[:, 0, best], finding
