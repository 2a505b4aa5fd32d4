"""The table of what happened to each subject's data."""

from collections.abc import Mapping, Sequence

from phasemi.report.tables import Table, table_job
from phasemi.storage import read_json


@table_job
def quality(records: Mapping[str, Mapping[str, str]], excluded: Sequence[str]) -> Table:
    rows: list[dict[str, object]] = []
    for subject, by_task in records.items():
        for path in dict.fromkeys(by_task.values()):  # tasks that read the same runs share a row
            record = read_json(path)
            rows.append(
                {
                    "subject": subject,
                    "tasks": ", ".join(task for task in by_task if by_task[task] == path),
                    "trials": record["trials"],
                    "kept": record["kept"],
                    "dropped": "; ".join(f"{n} {why}" for why, n in record["dropped"].items()),
                    "notes": " ".join(record["notes"]),
                }
            )
    rows += [{"subject": subject, "notes": "Listed under `exclude`."} for subject in excluded]
    return Table(rows, "Trials of every class in the runs that each task reads.")
