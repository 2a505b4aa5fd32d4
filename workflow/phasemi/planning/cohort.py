"""One study on one dataset: which subjects, tasks, models and controls it covers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Generic

from phasemi.choices import Condition, Window
from phasemi.config.budgets import Budget, budget_settings
from phasemi.config.schema import Config
from phasemi.datasets.catalog import Catalog
from phasemi.datasets.source import Description
from phasemi.errors import PhasemiError, listing
from phasemi.evaluation.splits import Recorded
from phasemi.models.model import Model
from phasemi.planning.design import Design, ModelT, SettingsT
from phasemi.report.exhibit import Heading
from phasemi.seeds import derive_seed, subject_identity
from phasemi.stages.base import Place
from phasemi.stages.train import channels_for
from phasemi.tasks import Task, labels_of

#: Seconds: what the `precue` control leaves out before the cue, and the least and most it takes.
PRECUE_GUARD, SHORTEST_PRECUE, LONGEST_PRECUE = 0.1, 0.5, 3.0
planned_order = cache(Recorded.planned)  # a public dataset's subjects all have one order


@dataclass(frozen=True)
class Case:
    """One subject's part in one task."""

    subject: str
    task: Task
    description: Description = field(compare=False)

    @property
    def recorded(self) -> Recorded | None:
        return planned_order(self.description.order, self.task.labels)

    @property
    def holds_out_parts(self) -> bool:
        """Whether its strict folds are known to hold out whole sessions, runs, files or blocks."""
        return self.recorded is not None and self.recorded.level != "trial"

    @cached_property
    def why_no_score(self) -> str | None:
        return self.recorded.why_no_score() if self.recorded else None

    @property
    def precue_seconds(self) -> float:
        """How much signal before a cue the `precue` control can have."""
        # A sample less, since the guard and the window are each rounded to samples.
        sample = max(self.description.decimations, default=1) / self.description.sfreq
        seconds = self.description.pause - PRECUE_GUARD - sample
        return min(math.floor(100 * seconds) / 100, LONGEST_PRECUE)

    def holds(self, window: Window) -> bool:
        """Whether its trials have signal in this window, in seconds after the cue."""
        first, last = self.description.span
        return first <= window[0] + 1e-6 and window[1] <= last + 1e-6

    def obstacle(self, control: Condition) -> str | None:
        """Why the subject's data cannot give this control."""
        if control == "precue" and self.precue_seconds < SHORTEST_PRECUE:
            needed = SHORTEST_PRECUE + PRECUE_GUARD
            return f"it needs {needed:g} s of signal between one task's end and the next cue"
        channel_set = channels_for(control)
        if channel_set != "all" and self.description.channel_count(channel_set) < 2:
            return f"fewer than two channels are known to be {control}"
        return None


#: What a failed job can cost: a case; in it, a control of the user's decoder of that name; or a
#: task's scores across subjects.
Lost = Case | tuple[Case, str, Condition] | Task


class Cohort(Generic[SettingsT, ModelT]):
    def __init__(
        self,
        study: Design[SettingsT, ModelT],
        dataset: str,
        config: Config,
        catalog: Catalog,
        results: str,
        lost: Collection[Lost] = (),
    ) -> None:
        self.study, self.dataset, self.config = study, dataset, config
        self.place = Place(results=results, dataset=dataset)
        self.source, self.site = catalog.open(dataset), catalog.site(dataset)
        self.settings: SettingsT = study.settings(config)
        #: What the report names as left out, by the reason.
        self.left_out: dict[str, list[str]] = {}

        preset = budget_settings(config.budget, study.name, dataset)
        given = {name: getattr(self.settings, name) for name in preset}
        self._overrides = {name: value for name, value in given.items() if value is not None}
        if "window_folds" in preset and "folds" in self._overrides:
            preset["window_folds"] = self._overrides["folds"]
        self.budget = Budget(**(preset | self._overrides))

        asked = self.settings.subjects.get(dataset) or config.subjects.get(dataset)
        chosen = catalog.subjects(dataset, asked or study.subjects.get(dataset, ["all"]))
        excluded = catalog.subjects(dataset, config.exclude.get(dataset, []))
        self.excluded = [subject for subject in chosen if subject in excluded]
        included = [subject for subject in chosen if subject not in excluded]
        if not included:
            raise PhasemiError(
                f"`exclude` leaves no subject of {dataset} for `{study.name}`. Shorten that list, "
                f"or leave the dataset out with `exclude: {{{dataset}: all}}`."
            )
        self.source.check(included)
        self.descriptions = {subject: self.source.describe(subject) for subject in included}

        self.models: list[ModelT] = study.chosen_models(config)
        self.main: ModelT = study.models[0] if study.models[0] in self.models else self.models[0]
        cases = self._cases(self.settings.tasks or config.tasks)
        #: The cases that get no strict score, because only their runs may tell their classes apart.
        self.refused = [case for case in cases if case.why_no_score and case not in lost]
        self.cases = [case for case in cases if not case.why_no_score and case not in lost]
        for case in self.refused:
            what = f"the strict score of subject {case.subject} in task {case.task.name}"
            self.leave_out(what, str(case.why_no_score))
        #: The cases that failed jobs have cost, and whether they have cost all of the scores.
        self.lost = [case for case in cases if case in lost]
        self.is_missing = False
        self._lost = lost

    @property
    def tasks(self) -> list[Task]:
        return list(dict.fromkeys(case.task for case in self.cases))

    def of(self, task: Task) -> list[Case]:
        return [case for case in self.cases if case.task == task]

    def seed(self, case: Case, *identity: object) -> int:
        """From the config's `seed`, the subject, and whatever else tells the job apart."""
        return derive_seed(self.config.seed, subject_identity(case.subject), *identity)

    @property
    def budget_label(self) -> str:
        changed = ", ".join(f"{name} {value}" for name, value in self._overrides.items())
        return f"{self.config.budget} with {changed}" if changed else self.config.budget

    def heading(self, name: str, title: str) -> Heading:
        """Of a table or a figure. A figure's `name` starts with "fig"."""
        return Heading(
            place=self.place,
            study=self.study.name,
            name=name,
            title=title,
            budget=self.budget_label,
            simulated=self.source.simulated,
        )

    def leave_out(self, what: str, why: str) -> None:
        if what not in self.left_out.setdefault(why, []):
            self.left_out[why].append(what)

    def require_window(self, window: Window) -> bool:
        """Drop the subjects whose trials do not hold `window`; False if that leaves none."""
        kept = []
        for case in self.cases:
            first, last = case.description.span
            if case.holds(window):
                kept.append(case)
            else:
                self.leave_out(
                    f"subject {case.subject}",
                    f"its trials hold {first:.3g} to {last:.3g} s around the cue, and the study "
                    f"needs {window[0]:g} to {window[1]:g} s",
                )
        self.cases = kept
        return bool(kept)

    def controls(self, case: Case, model: Model) -> list[Condition]:
        """`none`, and the controls that this model gets and this subject's channels allow.

        For a user's own decoder, those that have failed are left out; all of them if `none` has.
        """
        chosen = self._possible_controls(case, model)
        kept = [control for control in chosen if (case, model.name, control) not in self._lost]
        return kept if "none" in kept else []

    def is_on(self, setting: bool | None) -> bool:
        """For work that serves the verdicts: unless set, it is not done on simulated data."""
        return not self.source.simulated if setting is None else setting

    @property
    def is_papers_dataset(self) -> bool:
        return self.dataset in self.study.subjects

    def crosses_subjects_in(self, task: Task) -> bool:
        return task not in self._lost

    def _possible_controls(self, case: Case, model: Model) -> list[Condition]:
        chosen: list[Condition] = ["none"]
        if not self._gets_controls(model):
            return chosen
        if self.settings.control_tasks and case.task.name not in self.settings.control_tasks:
            return chosen
        for control in self.config.controls:
            if why := case.obstacle(control):
                self.leave_out(f"the {control} control of subject {case.subject}", why)
            else:
                chosen.append(control)
        return chosen

    def _gets_controls(self, model: Model) -> bool:
        return model.is_own or model.name == self.main.name or self.config.control_models == "all"

    def _cases(self, asked: Sequence[str] | None) -> list[Case]:
        available = {
            label for description in self.descriptions.values() for label in description.counts
        }
        tasks = {task: labels_of(task, available) for task in asked or self.study.tasks}
        covered = {label for labels in tasks.values() for label in labels or ()}
        if not asked and not self.is_papers_dataset:
            # Other data may have classes that the paper's tasks do not know.
            everything = labels_of("all_classes", available) or ()
            if not covered or (len(tasks) > 1 and not covered >= set(everything)):
                pair = everything == labels_of("left_right", available)
                tasks["left_right" if pair else "all_classes"] = everything
        cases = []
        for task, labels in tasks.items():
            if not labels:
                if asked or not self.is_papers_dataset:
                    why = f"the dataset's classes are {listing(sorted(available))}"
                    self.leave_out(f"task {task}", why)
                continue
            for subject, description in self.descriptions.items():
                if missing := [label for label in labels if label not in description.counts]:
                    why = f"it has no trial of {listing(missing)}"
                    self.leave_out(f"subject {subject} in task {task}", why)
                else:
                    cases.append(self._checked(Case(subject, Task(task, labels), description)))
        return cases

    def _checked(self, case: Case) -> Case:
        fewest, label = min((case.description.counts[label], label) for label in case.task.labels)
        if case.description.origin and fewest < self.budget.folds:
            lower = f"set `{self.study.name}: {{folds: {fewest}}}`, " if fewest > 1 else ""
            lost = case.description.lost
            why = max(lost, key=lost.__getitem__, default=None)
            cause = f" Most of its {sum(lost.values())} lost cues are {why}." if why else ""
            raise PhasemiError(
                f"{case.description.origin}: too few trials for the {self.budget.folds} folds of "
                f"`{self.study.name}`: subject {case.subject} has {fewest} of {label}.{cause} Add "
                f"recordings, {lower}or list the subject under `exclude`."
            )
        return case
