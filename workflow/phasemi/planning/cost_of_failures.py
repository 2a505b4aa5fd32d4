"""What a run must leave out, once some of its jobs have failed.

A subject's failed job costs that subject the tasks that wait for it, in each study that needs the
job. All of a study's models so keep the same subjects. Any other failed job costs the outputs that
rest on it. A user's own decoder costs only itself, and so do the `precue` control's trials.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from phasemi.planning.cases import Lost
from phasemi.planning.cohort import Cohort
from phasemi.report.missing import Failure, Loss
from phasemi.stages.across_subjects import FitAcrossSubjects
from phasemi.stages.base import Stage, SubjectStage, ancestry, contents
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.fetch import Fetch
from phasemi.stages.train import WithinSubject
from phasemi.tasks import Task


@dataclass(frozen=True)
class _Blockage:
    """A subject's failed job, and that subject's jobs that wait for it."""

    failed: Stage
    waiting: list[Stage]  # with the failed job itself

    @property
    def subject(self) -> str:
        return self.waiting[-1].place.subject  # a download alone names none

    @property
    def tasks(self) -> set[Task]:
        """Those that the waiting jobs name among their settings."""
        settings = [value for stage in self.waiting for _, value in contents(stage)]
        return {value for value in settings if isinstance(value, Task)}


class Losses:
    """`causes` says why each failed job failed, by its stage's name."""

    def __init__(self, causes: Mapping[str, str]) -> None:
        self._causes = causes
        # Both are by dataset and subject.
        self._failed: dict[tuple[str, str], dict[str, Stage]] = defaultdict(dict)
        self._left_out: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def take_from(self, cohort: Cohort, outputs: Sequence[Stage]) -> set[Lost]:
        """Record and return what the cohort must go without to make `outputs`."""
        if not self._causes:
            return set()
        lost: set[Lost] = set()
        study, stages = cohort.study.name, ancestry(outputs)
        for blockage in self._blockages(stages):
            failed, subject = blockage.failed, blockage.subject
            tasks = blockage.tasks or set(cohort.tasks)
            for case in (*cohort.cases, *cohort.refused):
                if case.subject != subject or case.task not in tasks:
                    continue
                what = f"{study}: {case.task.name}"
                if isinstance(failed, WithinSubject) and (own := failed.decodings[0]).model.is_own:
                    lost.add((case, own.model.name, own.control))
                    control = "" if own.control == "none" else f", {own.control} control"
                    self._record(failed, subject, f"{what} of {own.model.name}{control}")
                elif isinstance(failed, BeforeCue):
                    lost |= {(case, model.name, "precue") for model in cohort.models}
                    self._record(failed, subject, f"{what}, precue control")
                else:
                    lost.add(case)
                    self._record(failed, subject, what)
        if lost:  # the cohort's jobs will be other ones
            return lost
        for name, stage in stages.items():
            if name in self._causes and isinstance(stage, FitAcrossSubjects):
                task = stage.transfers[0].task
                lost.add(task)
                self._record(stage, "", f"{study}: {task.name} across subjects")
        return lost

    def _blockages(self, stages: Mapping[str, Stage]) -> list[_Blockage]:
        """Follows each failed job through the subjects' stages, but not the cohort's."""
        waits_for: dict[str, set[str]] = {}
        waiting: dict[str, list[Stage]] = defaultdict(list)
        for name, stage in stages.items():
            if isinstance(stage, SubjectStage | Fetch):
                failed = {job for own in stage.upstream for job in waits_for.get(own.name, ())}
                if not failed and name in self._causes:
                    failed = {name}
                waits_for[name] = failed
                for job in failed:
                    waiting[job].append(stage)
        return [_Blockage(stages[job], own) for job, own in waiting.items()]

    def record_if_lost(self, output: Stage, what: str) -> bool:
        """Whether it rests on a failed job. If so, that is recorded as having cost `what`."""
        if not self._causes:
            return False
        failed = next(
            (own for name, own in ancestry([output]).items() if name in self._causes), None
        )
        if failed:
            subject = failed.place.subject if "subject" in failed.wildcards else ""
            self._record(failed, subject, what)
        return failed is not None

    def _record(self, failed: Stage, subject: str, what: str) -> None:
        self._failed[failed.place.dataset, subject][failed.name] = failed
        self._left_out[failed.place.dataset, subject][what] = None

    def by_subject(self, scored: Collection[tuple[str, str]]) -> tuple[Loss, ...]:
        """All that was recorded. `scored` holds each dataset and subject that has scores."""
        datasets = list(dict.fromkeys(dataset for dataset, _ in self._failed))

        def order(owner: tuple[str, str]) -> tuple[int, int, str]:
            dataset, subject = owner
            return datasets.index(dataset), len(subject), subject  # so that 9 comes before 10

        return tuple(
            Loss(
                dataset=dataset,
                subject=subject,
                failures=tuple(
                    self._failure(stage)
                    for _, stage in sorted(self._failed[dataset, subject].items())
                ),
                left_out=tuple(self._left_out[dataset, subject]),
                has_scores=(dataset, subject) in scored,
            )
            for dataset, subject in sorted(self._failed, key=order)
        )

    def _failure(self, stage: Stage) -> Failure:
        if isinstance(stage, Fetch):
            file = stage.remote.file_name
        else:
            file = Path(stage.files[0]).relative_to(stage.place.results).as_posix()
        return Failure(
            file=file,
            is_download=isinstance(stage, Fetch),
            cause=self._causes[stage.name],
            log=f"logs/{stage.name}.log",
        )
