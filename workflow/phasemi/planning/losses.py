"""What a run must leave out, once some of its jobs have failed.

A subject's failed job costs that subject the tasks that wait for it, in each study that needs the
job. All of a study's models so keep the same subjects. Any other failed job costs the outputs that
rest on it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from phasemi.planning.cohort import Case, Cohort
from phasemi.report.missing import Failure, Loss
from phasemi.stages.base import Stage, SubjectStage, ancestry, contents
from phasemi.stages.fetch import Fetch
from phasemi.tasks import Task


class Losses:
    """`causes` says why each failed job failed, by its stage's name."""

    def __init__(self, causes: Mapping[str, str]) -> None:
        self._causes = causes
        # Both are by dataset and subject.
        self._failed: dict[tuple[str, str], dict[str, Stage]] = defaultdict(dict)
        self._left_out: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def lost_cases(self, cohort: Cohort, outputs: Iterable[Stage]) -> set[Case]:
        """Record and return the cases that the cohort must go without to make `outputs`."""
        if not self._causes:
            return set()
        lost = set()
        for waiting in self._waiting_subject_jobs(outputs):
            failed, subject = waiting[0], waiting[-1].place.subject
            values = [value for stage in waiting for _, value in contents(stage)]
            tasks = {value for value in values if isinstance(value, Task)} or set(cohort.tasks)
            for case in cohort.cases:
                if case.subject == subject and case.task in tasks:
                    lost.add(case)
                    self._record(failed, subject, f"{cohort.study.name}: {case.task.name}")
        return lost

    def _waiting_subject_jobs(self, outputs: Iterable[Stage]) -> list[list[Stage]]:
        """For each failed job of a subject: that job, and then the subject's jobs that wait for it.

        Other subjects wait for it only through the cohort's stages, which are not followed.
        """
        waits_for: dict[str, set[str]] = {}
        waiting: dict[str, list[Stage]] = defaultdict(list)
        for name, stage in ancestry(outputs).items():
            if isinstance(stage, SubjectStage | Fetch):
                failed = {job for own in stage.upstream for job in waits_for.get(own.name, ())}
                if not failed and name in self._causes:
                    failed = {name}
                waits_for[name] = failed
                for job in failed:
                    waiting[job].append(stage)
        return list(waiting.values())

    def is_lost(self, output: Stage, what: str) -> bool:
        """Whether it rests on a failed job. If so, that is recorded as having cost `what`."""
        if not self._causes:
            return False
        failed = [stage for name, stage in ancestry([output]).items() if name in self._causes]
        if failed:
            self._record(failed[0], failed[0].place.subject, what)
        return bool(failed)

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
