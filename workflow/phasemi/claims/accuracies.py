"""Claims about accuracy, and how each is held against our scores."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isnan
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.claims.claim import Assessment, Claim, Evidence
from phasemi.claims.controls import controls_beside, scores_as_well
from phasemi.claims.learning_curve import progress
from phasemi.claims.verdicts import (
    MARGIN,
    ONLY_AS_PUBLISHED,
    REFUTED,
    judge_comparison,
    judge_value,
)
from phasemi.evaluation.statistics import Estimate
from phasemi.scores import Printed, Scores

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class _Scored(Claim):
    """A claim about the accuracy of `model`."""

    model: str
    #: Models that follow the paper as closely as `model` does. The best of them all is judged.
    alternatives: tuple[str, ...] = ()

    def _best_model(self, scores: Scores, tasks: tuple[str, ...], protocol: str) -> str:
        means = {
            name: scores.by_subject(tasks, name, protocol).mean()
            for name in (self.model, *self.alternatives)
        }
        scored = [name for name, mean in means.items() if not isnan(mean)]
        return max(scored, key=means.__getitem__, default=self.model)

    def _alternative_notes(self, scores: Scores, tasks: tuple[str, ...]) -> list[str]:
        best, notes = self._best_model(scores, tasks, "strict"), []
        for name in (self.model, *self.alternatives):
            if name != best and len(own := scores.by_subject(tasks, name)):
                notes.append(
                    f"The paper allows both {best} and {name}. The first is judged, since the "
                    f"second scores less ({own.mean():.1f})."
                )
                curves = scores.curves(tasks[0], name)
                if len(curves) and progress(curves).shape == "not flat":
                    notes.append(
                        f"But the learning curve of {name} has not flattened, so more epochs may "
                        "raise its score."
                    )
        if best != self.model:
            notes.append(f"The controls are those of {self.model}.")
        return notes


@dataclass(frozen=True, kw_only=True)
class Accuracy(_Scored):
    """A printed accuracy. With several `tasks`, it is their mean and is `printed` here."""

    tasks: tuple[str, ...]
    printed: float | None = None  # None looks it up among the paper's numbers
    readings: tuple[str, ...] = ()  # the model under other readings of the paper
    rivals: tuple[str, ...] = ()  # models that lack what the paper credits for the score
    #: How many subjects the paper chose, and from how many, where it does not say how.
    chosen_subjects: tuple[int, int] | None = None

    @property
    def travels(self) -> bool:
        return self.printed is None

    def stated(self, paper: Printed) -> float:
        return self.printed or paper.find(self.tasks[0], self.model)["value"]

    def assess(self, evidence: Evidence) -> Assessment | None:
        scores = evidence.scores
        assessment = self._judged(
            evidence,
            strict_model=self._best_model(scores, self.tasks, "strict"),
            published_model=self._best_model(scores, self.tasks, "published"),
        )
        if assessment is None:
            return None
        columns, caveats = controls_beside(scores, self.tasks, self.model)
        if assessment.printed <= columns["chance"]:
            caveats.append(
                f"Always guessing the largest class scores {columns['chance']:.1f}, which is no "
                "less than the printed value."
            )
        for name in self.rivals:
            rival = scores.by_subject(self.tasks, name).mean()
            if scores_as_well(rival, assessment.strict.value, columns["chance"]):
                caveats.append(f"The baseline {name} does about as well or better ({rival:.1f}).")
        caveats += self._alternative_notes(scores, self.tasks)
        if self.chosen_subjects and evidence.paper.rows:
            caveats += _selection_notes(assessment.each, *self.chosen_subjects)
        assessment = replace(assessment, columns=columns, caveats=tuple(caveats))
        return self._beside_readings(assessment, evidence)

    def _beside_readings(self, assessment: Assessment, evidence: Evidence) -> Assessment:
        if found := evidence.findings.get(self.tasks[0], {}).get(self.best_reading):
            excess = Estimate.from_finding(found) - assessment.printed
            note = _best_reading_note(found, assessment.printed)
            outcome = judge_value(excess=excess, lead=None)
            if "by trial" in found:
                by_trial = Estimate.from_finding(found["by trial"])
                note += f" With the paper's split by trial, the best scores {by_trial.value:.1f}."
                outcome_by_trial = judge_value(excess=by_trial - assessment.printed, lead=None)
                if outcome in REFUTED and outcome_by_trial not in REFUTED:
                    outcome = ONLY_AS_PUBLISHED
            assessment = assessment.beside_reading(outcome, note)
        for name in self.readings:
            if other := self._judged(evidence, strict_model=name, published_model=name):
                note = (
                    f"Another way to implement the paper ({name}) scores {other.strict.value:.1f}"
                )
                if not isnan(other.published.value):
                    note += f", and {other.published.value:.1f} as published"
                assessment = assessment.beside_reading(other.outcome, f"{note}.")
        return assessment

    def _judged(
        self, evidence: Evidence, *, strict_model: str, published_model: str
    ) -> Assessment | None:
        scores = evidence.scores
        ours = scores.by_subject(self.tasks, strict_model) + evidence.offset
        if ours.empty:
            return None
        printed = evidence.paper.by_subject(self.tasks[0], self.model, ours.index)
        if self.printed and evidence.paper.rows:
            printed[:] = self.printed
        published = scores.by_subject(self.tasks, published_model, "published")
        chance = scores.by_subject(self.tasks, strict_model, metric="chance")
        return Assessment(
            outcome=judge_value(
                excess=Estimate.of(ours - printed),
                lead=Estimate.of(ours - chance),
                published_excess=Estimate.of((published - printed).dropna()),
                published_lead=Estimate.of((published - chance).dropna()),
            ),
            subjects=tuple(ours.index),
            strict=scores.estimate(self.tasks, strict_model),
            published=scores.estimate(self.tasks, published_model, "published"),
            printed=printed.mean(),
            margin=MARGIN,
            each=tuple(ours),
            decodings=tuple((task, strict_model) for task in self.tasks),
            is_one_score=True,
        )


@dataclass(frozen=True, kw_only=True)
class Beats(_Scored):
    """`model` scores more than the best of `others`, or than a `quoted` accuracy."""

    task: str
    others: tuple[str, ...] = ()
    quoted: float | None = None

    def stated(self, paper: Printed) -> float:
        other = self.quoted or paper.find(self.task, self.others[0])["value"]
        return paper.find(self.task, self.model)["value"] - other

    def assess(self, evidence: Evidence) -> Assessment | None:
        scores, paper, tasks = evidence.scores, evidence.paper, (self.task,)
        if any(scores.by_subject(tasks, name).empty for name in self.others):
            return None
        other = max(
            self.others, key=lambda name: scores.by_subject(tasks, name).mean(), default=None
        )
        if other is None and not (self.quoted and paper.rows):
            return None
        model = self._best_model(scores, tasks, "strict")
        # Whatever would move our model's score would move that of another of ours too.
        ours = scores.by_subject(tasks, model) + (0 if other else evidence.offset)
        ours_published = scores.by_subject(
            tasks, self._best_model(scores, tasks, "published"), "published"
        )

        def gain(accuracy: pd.Series, protocol: str) -> pd.Series:
            theirs = scores.by_subject(tasks, other, protocol) if other else self.quoted
            return (accuracy - theirs).dropna()

        strict = gain(ours, "strict")
        if strict.empty:
            return None
        theirs = paper.by_subject(self.task, other, strict.index) if other else self.quoted
        printed = paper.by_subject(self.task, self.model, strict.index) - theirs
        chance = scores.by_subject(tasks, model, metric="chance")
        published = Estimate.of(gain(ours_published, "published"))
        _, caveats = controls_beside(scores, tasks, self.model)
        if caveats and other:
            caveats.append(f"These scores are those of {self.model}, and not of {other}.")
        caveats += self._alternative_notes(scores, tasks)
        if len(self.others) > 1:
            caveats.append(f"The comparison is with the best of the others, {other}.")
        assessment = Assessment(
            outcome=judge_comparison(
                gain=Estimate.of(strict),
                printed=printed.mean(),
                excess=Estimate.of(strict - printed),
                lead=Estimate.of(ours - chance),
                published_gain=published,
                published_lead=Estimate.of((ours_published - chance).dropna()),
            ),
            subjects=tuple(strict.index),
            strict=Estimate.of(strict),
            published=published,
            printed=printed.mean(),
            margin=MARGIN,
            each=tuple(strict),
            decodings=tuple((self.task, name) for name in (model, other) if name),
            caveats=tuple(caveats),
            is_one_score=other is None,
        )
        if found := evidence.findings.get(self.task, {}).get(self.best_reading):
            outcome = judge_comparison(gain=Estimate.from_finding(found), printed=printed.mean())
            note = (
                "If each method is implemented in the way that scores best, the difference is "
                f"{found['strict']:.1f} points."
            )
            return assessment.beside_reading(outcome, note)
        return assessment


def _best_reading_note(found: Mapping[str, Any], printed: float) -> str:
    note = f"The best of {found['count']} ways to implement the paper scores {found['strict']:.1f}"
    if not isnan(printed):
        gap = found["strict"] - printed
        note += f", which is {abs(gap):.1f} {'above' if gap > 0 else 'below'} the printed value"
    note += f". It uses these choices: {found['reading']}."
    if "p" in found:
        note += (
            f" With permuted labels the best typically scores {found['null median']:.1f}, and a "
            f"permutation test of the real best gives p = {found['p']:.2g}."
        )
    return note


def _selection_notes(accuracies: tuple[float, ...], chosen: int, available: int) -> list[str]:
    """What the same share of our subjects scores, if the best are chosen."""
    count = chosen / available * len(accuracies)
    if count < 1:
        return []
    best_first = np.sort(accuracies)[::-1]
    weights = np.clip(count - np.arange(len(best_first)), 0, 1)  # the last one counts in part
    return [
        f"The paper chose {chosen} of {available} subjects, and does not say how. The best "
        f"{chosen / available:.0%} of ours score {np.average(best_first, weights=weights):.1f}."
    ]
