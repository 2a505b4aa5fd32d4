"""The kinds of claim that a paper makes, and how each is held against our results."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import isnan, nan
from typing import TYPE_CHECKING

from phasemi.claims.verdicts import INCONCLUSIVE, MARGIN, REPRODUCED, judge_comparison, judge_value
from phasemi.evaluation.statistics import Estimate
from phasemi.scores import CONTROLS, Printed, Scores

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a run on one dataset has to show."""

    scores: Scores
    paper: Printed  # empty on a dataset that the paper did not use
    findings: Mapping[str, Mapping[str, Mapping[str, float]]]  # by task, then by quantity


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """What the rule says of a claim, before asking whether the run is the paper's experiment."""

    outcome: str
    subjects: tuple[str, ...]
    strict: Estimate = field(default_factory=Estimate)
    published: Estimate = field(default_factory=Estimate)
    printed: float = nan
    margin: float = nan
    each: tuple[float, ...] = ()  # the subjects' own values
    decodings: tuple[tuple[str, str], ...] = ()  # the tasks and models that it rests on
    columns: Mapping[str, float] = field(default_factory=dict)  # chance, and the controls
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Claim(ABC):
    id: str
    text: str
    source: str  # where the paper says it
    dataset: str
    caveats: tuple[str, ...] = ()  # that hold whatever we measure
    subject: str | None = None  # if it is about one subject only
    #: The parts of the paper's budget that no learning curve can stand in for.
    needs: tuple[str, ...] = ()

    @abstractmethod
    def assess(self, evidence: Evidence) -> Assessment | None:
        """None if the run did not measure it."""

    @property
    def travels(self) -> bool:
        """Whether its question can be asked of other data, without the printed number."""
        return True

    def stated(self, paper: Printed) -> float:
        """The printed number, as the paper has it for all its subjects."""
        return nan


@dataclass(frozen=True, kw_only=True)
class Untestable(Claim):
    why: str

    def assess(self, evidence: Evidence) -> None:
        return None


@dataclass(frozen=True, kw_only=True)
class Accuracy(Claim):
    """A printed accuracy. With several `tasks`, it is their mean and is `printed` here."""

    tasks: tuple[str, ...]
    model: str
    printed: float | None = None  # None looks it up among the paper's numbers
    readings: tuple[str, ...] = ()  # the model under other readings of the paper
    rivals: tuple[str, ...] = ()  # models that lack what the paper credits for the score

    @property
    def travels(self) -> bool:
        return self.printed is None

    def stated(self, paper: Printed) -> float:
        return self.printed or paper.find(self.tasks[0], self.model)["value"]

    def assess(self, evidence: Evidence) -> Assessment | None:
        assessment = self._judged(evidence, self.model)
        if assessment is None:
            return None
        caveats = list(assessment.caveats)
        for name in self.readings:
            if other := self._judged(evidence, name):
                scores = f"{other.strict.value:.1f}"
                if not isnan(other.published.value):
                    scores += f", and {other.published.value:.1f} as published"
                changes = ""
                if other.outcome != assessment.outcome:
                    changes = f", which is {other.outcome} if its budget suffices"
                caveats.append(f"Another reading of the paper, {name}, scores {scores}{changes}.")
        for name in self.rivals:
            rival = evidence.scores.by_subject(self.tasks, name).mean()
            if _scores_as_well(rival, assessment.strict.value, assessment.columns["chance"]):
                caveats.append(f"The baseline {name} scores as well ({rival:.1f}).")
        return replace(assessment, caveats=tuple(caveats))

    def _judged(self, evidence: Evidence, model: str) -> Assessment | None:
        scores = evidence.scores
        ours = scores.by_subject(self.tasks, model)
        if ours.empty:
            return None
        printed = evidence.paper.by_subject(self.tasks[0], self.model, ours.index)
        if self.printed and evidence.paper.rows:
            printed[:] = self.printed
        published = scores.by_subject(self.tasks, model, "published")
        chance = scores.by_subject(self.tasks, model, metric="chance")
        beside, caveats = _beside(scores, self.tasks, model)
        if printed.mean() <= chance.mean():
            caveats.append(
                f"Always calling the largest class scores {chance.mean():.1f}, which is no less "
                "than the printed value."
            )
        return Assessment(
            outcome=judge_value(
                excess=Estimate.of(ours - printed),
                lead=Estimate.of(ours - chance),
                published_excess=published.mean() - printed.mean(),
                published_lead=published.mean() - chance.mean(),
            ),
            subjects=tuple(ours.index),
            strict=scores.estimate(self.tasks, model),
            published=scores.estimate(self.tasks, model, "published"),
            printed=printed.mean(),
            margin=MARGIN,
            each=tuple(ours),
            decodings=tuple((task, model) for task in self.tasks),
            columns=beside,
            caveats=tuple(caveats),
        )


@dataclass(frozen=True, kw_only=True)
class Beats(Claim):
    """`model` scores more than the best of `others`, or than a `quoted` accuracy."""

    task: str
    model: str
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

        def gain(protocol: str) -> pd.Series:
            theirs = scores.by_subject(tasks, other, protocol) if other else self.quoted
            return (scores.by_subject(tasks, self.model, protocol) - theirs).dropna()

        strict = gain("strict")
        if strict.empty:
            return None
        theirs = paper.by_subject(self.task, other, strict.index) if other else self.quoted
        printed = paper.by_subject(self.task, self.model, strict.index) - theirs
        ours = scores.by_subject(tasks, self.model)
        chance = scores.by_subject(tasks, self.model, metric="chance")
        published = Estimate.of(gain("published"))
        _, caveats = _beside(scores, tasks, self.model)
        if len(self.others) > 1:
            caveats.append(f"The comparison is with the best of the others, {other}.")
        return Assessment(
            outcome=judge_comparison(
                gain=Estimate.of(strict),
                printed=printed.mean(),
                excess=Estimate.of(strict - printed),
                lead=Estimate.of(ours - chance),
                published_gain=published,
            ),
            subjects=tuple(strict.index),
            strict=Estimate.of(strict),
            published=published,
            printed=printed.mean(),
            margin=MARGIN,
            each=tuple(strict),
            decodings=tuple((self.task, name) for name in (self.model, other) if name),
            caveats=tuple(caveats),
        )


@dataclass(frozen=True, kw_only=True)
class _Found(Claim):
    """A claim about a quantity that one of the study's own stages measures."""

    task: str
    quantity: str
    models: tuple[str, ...] = ()  # whose training it rests on

    def assess(self, evidence: Evidence) -> Assessment | None:
        key = f"{self.quantity} {self.subject}" if self.subject else self.quantity
        found = evidence.findings.get(self.task, {}).get(key)
        scores = evidence.scores
        if not found or any(scores.by_subject((self.task,), name).empty for name in self.models):
            return None
        measured = Assessment(
            outcome=INCONCLUSIVE,
            subjects=(self.subject,) if self.subject else scores.subjects(self.task),
            strict=Estimate(
                *(found.get(name, nan) for name in ("strict", "strict low", "strict high"))
            ),
            published=Estimate(found.get("published", nan)),
            decodings=tuple((self.task, name) for name in self.models),
        )
        return self._judged(measured, found, evidence.paper)

    @abstractmethod
    def _judged(
        self, measured: Assessment, found: Mapping[str, float], paper: Printed
    ) -> Assessment: ...


@dataclass(frozen=True, kw_only=True)
class Quantity(_Found):
    """A printed value other than an accuracy. Where the finding has a `chance`, it must beat it."""

    margin: float
    printed_as: tuple[str, str]  # its `quantity` and `model` among the paper's numbers

    @property
    def travels(self) -> bool:
        return False

    def stated(self, paper: Printed) -> float:
        return paper.quantities().get(self.printed_as, nan)

    def _judged(
        self, measured: Assessment, found: Mapping[str, float], paper: Printed
    ) -> Assessment:
        printed, chance = self.stated(paper), found.get("chance")
        outcome = judge_value(
            excess=measured.strict - printed,
            lead=None if chance is None else measured.strict - chance,
            margin=self.margin,
            published_excess=measured.published.value - printed,
        )
        columns = {} if chance is None else {"chance": chance}
        return replace(
            measured, outcome=outcome, printed=printed, margin=self.margin, columns=columns
        )


@dataclass(frozen=True, kw_only=True)
class Exceeds(_Found):
    """One thing exceeds another. The finding is their difference."""

    printed: float | None = None

    def stated(self, paper: Printed) -> float:
        return self.printed or nan

    def _judged(
        self, measured: Assessment, found: Mapping[str, float], paper: Printed
    ) -> Assessment:
        outcome = judge_comparison(gain=measured.strict, printed=self.stated(paper))
        return replace(measured, outcome=outcome, printed=self.stated(paper) if paper.rows else nan)


@dataclass(frozen=True, kw_only=True)
class Differs(_Found):
    """Something differs, by no printed amount. A test can confirm that, but not refute it."""

    def _judged(
        self, measured: Assessment, found: Mapping[str, float], paper: Printed
    ) -> Assessment:
        outcome = REPRODUCED if found["p"] < 0.05 else INCONCLUSIVE
        return replace(measured, outcome=outcome, columns={"p": found["p"]})


CONTROL_MEANS = {
    "frontal": "The channels nearest the eyes score as well",
    "precue": "The signal before the cue scores as well",
    "shuffled": "Shuffled labels score as well",
}


def _scores_as_well(control: float, ours: float, chance: float) -> bool:
    return control >= ours - MARGIN and control > chance + MARGIN


def explaining_controls(controls: Mapping[str, float], ours: float, chance: float) -> list[str]:
    """Those that should be at chance, but score as well as `ours`. All are in percent."""
    present = [control for control in CONTROL_MEANS if control in controls]
    return [control for control in present if _scores_as_well(controls[control], ours, chance)]


def _beside(
    scores: Scores, tasks: tuple[str, ...], model: str
) -> tuple[dict[str, float], list[str]]:
    """What stands beside a model's accuracy, and the caveats that follow from it."""

    def mean(protocol: str = "strict", control: str = "none") -> float:
        return scores.by_subject(tasks, model, protocol, control).mean()

    columns = {control: mean(control=control) for control in CONTROLS}
    columns["shuffled, published"] = mean("published", "shuffled")
    columns["chance"] = chance = scores.by_subject(tasks, model, metric="chance").mean()
    caveats = [
        f"{CONTROL_MEANS[control]} ({columns[control]:.1f})."
        for control in explaining_controls(columns, mean(), chance)
    ]
    if columns["shuffled, published"] > chance + 2 * MARGIN:
        score = columns["shuffled, published"]
        caveats.append(f"Under the published protocol, shuffled labels score {score:.1f}.")
    if found := [caveat for task in tasks if (caveat := scores.caveat(task, model))]:
        columns["new runs"] = held_out = mean("cross_run")
        then = "" if isnan(held_out) else f"; with whole runs held out it scores {held_out:.1f}"
        caveats.append(f"The {found[0]}, which a decoder may read{then}.")
    caveats += [note for task in tasks if (note := scores.flagged_note(task, model))]
    return columns, caveats
