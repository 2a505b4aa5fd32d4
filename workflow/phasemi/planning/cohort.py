"""One study on one dataset: which subjects, tasks, models and controls it covers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from phasemi import channels
from phasemi.config.budgets import budget_settings
from phasemi.datasets.catalog import Catalog
from phasemi.datasets.source import Description
from phasemi.errors import PhasemiError, listing, unknown
from phasemi.paths import slug
from phasemi.planning.plan import Job, LeftOut, Plan, Run
from phasemi.tasks import labels_of


@dataclass(frozen=True)
class Study:
    """A recipe, and its paper's own choices."""

    name: str
    title: str
    paper: str
    subjects: Mapping[str, Sequence[str]]  # by dataset
    tasks: Sequence[str]
    models: Sequence[str]  # the first is the main one
    recipe: Callable[["Cohort"], None]
    other_models: Sequence[str] = ()  # also accepted


@dataclass(frozen=True)
class Case:
    """One subject's part in one task."""

    subject: str
    task: str
    labels: tuple[str, ...]
    facts: Description

    @property
    def trials(self) -> int:
        return sum(self.facts.counts[label] for label in self.labels)


@dataclass
class Batch:
    """Cross-validations that will share a job."""

    settings: dict[str, Any]
    runs: list[Run] = field(default_factory=list)


@dataclass
class Record:
    """What a cohort's jobs leave for the scores and for the report."""

    # These two are by subject, with None for the whole cohort.
    batches: dict[tuple[str | None, str], Batch] = field(default_factory=dict)
    training: dict[str | None, list[Job]] = field(default_factory=dict)
    quality: dict[str, dict[str, str]] = field(default_factory=dict)  # by subject, then task
    outputs: list[Job] = field(default_factory=list)
    scores: str | None = None
    findings: list[str] = field(default_factory=list)


class Cohort:
    def __init__(self, plan: Plan, catalog: Catalog, study: Study, dataset: str) -> None:
        self.plan, self.config, self.study, self.dataset = plan, plan.config, study, dataset
        self.source, self.record = catalog.open(dataset), Record()
        own = getattr(self.config, study.name)
        budget = budget_settings(self.config.budget, study.name, dataset)
        self.overrides = {k: getattr(own, k) for k in budget if getattr(own, k) is not None}
        self.settings = own.model_copy(update=budget | self.overrides)

        asked = own.subjects.get(dataset) or self.config.subjects.get(dataset)
        chosen = catalog.subjects(dataset, asked or study.subjects.get(dataset, ["all"]))
        excluded = catalog.subjects(dataset, self.config.exclude.get(dataset, []))
        self.excluded = [subject for subject in chosen if subject in excluded]
        self.facts = {s: self.source.describe(s) for s in chosen if s not in excluded}
        if not self.facts:
            raise PhasemiError(f"`exclude` leaves no subject of {dataset}. Shorten that list.")
        self.source.check(self.facts)
        plan.subjects.setdefault(dataset, {}).update(self.facts)
        self.models = self.config.models.get(study.name) or list(study.models)  # type: ignore[call-overload]
        self.main = study.models[0] if study.models[0] in self.models else self.models[0]
        self.cases = self._cases(own.tasks or self.config.tasks)

    @property
    def tasks(self) -> list[str]:
        return list(dict.fromkeys(case.task for case in self.cases))

    def of(self, task: str) -> list[Case]:
        return [case for case in self.cases if case.task == task]

    def folder(self, subject: str | None = None) -> str:
        return f"{slug(self.dataset)}/{'cohort' if subject is None else f'sub-{slug(subject)}'}"

    def leave_out(self, what: str, why: str) -> None:
        entry = LeftOut(self.study.name, self.dataset, what, why)
        if entry not in self.plan.left_out:
            self.plan.left_out.append(entry)

    def _cases(self, asked: Sequence[str] | None) -> list[Case]:
        available = {label for facts in self.facts.values() for label in facts.counts}
        tasks = {task: labels_of(task, available) for task in asked or self.study.tasks}
        covered = {label for labels in tasks.values() for label in labels or ()}
        if not asked and self.dataset not in self.study.subjects:
            # Other data may have classes that the paper's tasks do not know.
            everything = labels_of("all_classes", available) or ()
            if not covered or (len(tasks) > 1 and not covered >= set(everything)):
                pair = everything == labels_of("left_right", available)
                tasks["left_right" if pair else "all_classes"] = everything
        cases = []
        for task, labels in tasks.items():
            if not labels:
                if asked or self.dataset not in self.study.subjects:
                    why = f"the dataset's classes are {listing(sorted(available))}"
                    self.leave_out(f"task {task}", why)
                continue
            for subject, facts in self.facts.items():
                if missing := [label for label in labels if label not in facts.counts]:
                    why = f"it has no trial of {listing(missing)}"
                    self.leave_out(f"subject {subject} in task {task}", why)
                else:
                    cases.append(self._checked(Case(subject, task, labels, facts)))
        return cases

    def _checked(self, case: Case) -> Case:
        fewest, label = min((case.facts.counts[label], label) for label in case.labels)
        if case.facts.origin and fewest < self.settings.folds:
            lower = f"set `{self.study.name}: {{folds: {fewest}}}`, " if fewest > 1 else ""
            raise PhasemiError(
                f"{case.facts.origin}: too few trials for the {self.settings.folds} folds of "
                f"`{self.study.name}`: subject {case.subject} has {fewest} of {label}. Add "
                f"recordings, {lower}or list the subject under `exclude`."
            )
        return case

    def require_window(self, window: Sequence[float]) -> bool:
        """Drop the subjects whose trials do not hold `window`; False if that leaves none."""
        kept = []
        for case in self.cases:
            first, last = case.facts.span
            if first <= window[0] + 1e-6 and window[1] <= last + 1e-6:
                kept.append(case)
            else:
                self.leave_out(
                    f"subject {case.subject}",
                    f"its trials hold {first:.3g} to {last:.3g} s around the cue, and the study "
                    f"needs {window[0]:g} to {window[1]:g} s",
                )
        self.cases = kept
        return bool(kept)

    def controls(self, case: Case, model: str) -> list[str]:
        """`none`, and the controls that this model gets and this subject's channels allow."""
        tasks, chosen = self.settings.control_tasks, ["none"]
        if model != self.main and self.config.control_models == "main":
            return chosen
        for control in self.config.controls if not tasks or case.task in tasks else []:
            if control == "shuffled" or channel_count(case.facts, control) >= 2:
                chosen.append(control)
            else:
                why = f"fewer than two channels are known to be {control}"
                self.leave_out(f"the {control} control of subject {case.subject}", why)
        return chosen


def channel_set(control: str) -> str:
    return control if control in ("frontal", "motor") else "all"


def channel_count(facts: Description, which: str) -> int:
    """Where a dataset's channels are unknown before its download, `all` is taken to be 64."""
    return len(channels.select(which, facts.eeg, facts.eog)) or 64 * (which == "all")


def check_models(study: Study, names: Sequence[str]) -> None:
    valid = list(dict.fromkeys([*study.models, *study.other_models]))
    for name in names:
        if name not in valid:
            raise PhasemiError(f"Config `models.{study.name}`: {unknown('model', name, valid)}")
