"""The table of what happened to each subject's data."""

from collections import defaultdict
from dataclasses import dataclass

from phasemi.report.tables import Table, TableStage
from phasemi.stages.data import TrialStage


@dataclass(frozen=True, kw_only=True)
class TaskTrials:
    task: str
    trials: TrialStage


@dataclass(frozen=True, kw_only=True)
class QualityTable(TableStage):
    by_task: tuple[TaskTrials, ...]  # one for each subject and task
    excluded: tuple[str, ...]

    def table(self) -> Table:
        alike = defaultdict(list)  # tasks that read the same runs share a row
        for entry in self.by_task:
            alike[entry.trials.name].append(entry)
        subjects = [entry.trials.subject for entry in self.by_task]
        rows: list[dict[str, object]] = []
        for entries in alike.values():
            trials = entries[0].trials
            record = trials.quality()
            ignored = record["ignored"]
            rows.append(
                {
                    "subject": trials.subject,
                    "tasks": ", ".join(entry.task for entry in entries),
                    "trials": record["trials"],
                    "flagged": record["flagged"],
                    "kept": record["kept"],
                    "dropped": "; ".join(f"{n} {why}" for why, n in record["dropped"].items()),
                    "notes": " ".join(record["notes"]),
                    "ignored codes": "; ".join(f"{c} ({n})" for c, n in ignored.items()) or None,
                }
            )
        rows.sort(key=lambda row: subjects.index(str(row["subject"])))
        rows += [{"subject": name, "notes": "Listed under `exclude`."} for name in self.excluded]
        caption = (
            "Trials of every class in the runs that each task reads. 'flagged' counts those that "
            "the dataset's authors mark as bad. The setting `drop_flagged` leaves them out."
        )
        return Table(rows, caption)
