"""A paper's claims, our run of its study, and how the two experiments differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phasemi.claims.claim import Claim, Evidence
from phasemi.scores import Printed, Scores
from phasemi.stages.data import FindingStage
from phasemi.stages.score import CohortScores

FEWEST_SUBJECTS = 10


@dataclass(frozen=True, kw_only=True)
class Paper:
    study: str
    authors: str
    printed: Path
    claims: tuple[Claim, ...]
    #: The caveat beside any score under `published`, if that protocol is not the paper's own word.
    guess: str = ""
    missing: tuple[str, ...] = ()  # the datasets on which failed jobs left it without any score


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Our run of one study on one dataset, and how it stands to the paper's."""

    study: str
    authors: str  # of its paper; empty if it has none
    dataset: str
    model: str  # the main one
    budget: str
    simulated: bool
    scores: CohortScores
    findings: tuple[FindingStage, ...]
    paper_subjects: tuple[str, ...]  # none on a dataset that the paper did not use
    subjects_are_named: bool  # otherwise any ten will do
    departures: tuple[str, ...]  # settings that differ from what the paper states
    shortfalls: dict[str, int]  # the paper's value of each part of the budget where ours is less
    refused: tuple[str, ...] = ()  # the tasks in which a subject's runs allow no strict score
    own_models: tuple[str, ...] = ()  # the user's decoders
    all_folds: str = ""  # the model that is the main one with the paper's number of folds
    alternative: str = ""  # a model that follows the paper as closely, scored on one task

    def evidence(self, paper: Paper | None) -> Evidence:
        scores = Scores(self.scores)
        if self.subjects_are_named and set(self.paper_subjects) <= set(scores.values("subject")):
            scores.keep(self.paper_subjects)
        findings: dict[str, dict[str, Any]] = {}
        for stage in self.findings:
            findings.setdefault(stage.about, {}).update(stage.findings())
        printed = Printed(paper.printed if paper else None, self.dataset)
        return Evidence(scores=scores, paper=printed, findings=findings)

    def differences(self, claim: Claim, subjects: Sequence[str]) -> list[str]:
        """Why this run cannot speak for the paper's experiment."""
        reasons, theirs = [], self.paper_subjects
        if claim.subject is None and self.subjects_are_named and set(subjects) != set(theirs):
            count = len(set(subjects) & set(theirs))
            reasons.append(f"only {count} of the paper's {len(theirs)} subjects")
        elif claim.subject is None and len(subjects) < min(FEWEST_SUBJECTS, len(theirs)):
            needed = min(FEWEST_SUBJECTS, len(theirs))
            reasons.append(f"too few subjects ({len(subjects)} of the {needed} needed)")
        if self.departures:
            reasons.append(f"other settings ({', '.join(self.departures)})")
        return reasons

    def remedy(self, *settings: str) -> str:
        """The config that makes up these shortfalls; empty if the run has none of them."""
        parts = [f"{name}: {paper}" for name, paper in self.shortfalls.items() if name in settings]
        return f"`{self.study}: {{{', '.join(parts)}}}`" if parts else ""
