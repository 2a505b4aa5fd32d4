"""Table 1 of Fan et al., and the graph measures."""

from collections.abc import Mapping
from typing import Any

from phasemi.report.labels import DIFFERENT_RUNS, task_title
from phasemi.report.scores import INTERVAL, Printed, Scores
from phasemi.report.tables import Table, table_job
from phasemi.storage import read_csv


@table_job
def table1(scores: str, published: str, dataset: str) -> Table:
    ours, paper = Scores(scores), Printed(published, dataset)
    rows: list[dict[str, Any]] = [
        {"method": "3D-CNN", "task": task_title(task), "subjects": len(ours.rows(task, "tfpf"))}
        | paper.cell("paper", task, "tfpf")
        | ours.cell("published", task, "tfpf", "published")
        | ours.cell("strict", task, "tfpf")
        | {"strict, balanced": ours.mean(task, "tfpf", metric="balanced_accuracy")}
        | {"chance": ours.mean(task, "tfpf", metric="chance")}
        | {"shuffled, published": ours.mean(task, "tfpf", "published", "shuffled")}
        | ours.controls(task, "tfpf")
        for task in ours.values("task")
    ]
    rows += [
        {"method": f"{row['model']} (quoted)", "task": row["task"], "subjects": int(row["subject"])}
        | {"paper": row["value"]}
        for row in paper.rows
        if row["quantity"] == "quoted"
    ]
    caption = (
        "Accuracy in percent. 'published' splits the folds by window and scores windows; 'strict' "
        f"splits by trial, and a trial's windows vote. {INTERVAL} Rows marked as quoted are copied "
        "from the paper's Table 1, and were not run here."
    )
    executed = any(task.endswith("_real") for task in ours.values("task"))
    return Table(rows, caption + f" {DIFFERENT_RUNS}" * executed, formats={"paper": ".2f"})


@table_job
def graph_measures(measures: Mapping[str, str]) -> Table:
    return Table(
        [
            {"subject": subject} | row
            for subject, path in measures.items()
            for row in read_csv(path).to_dict("records")
        ],
        "'share passed' is the share of edges that beat their surrogates in a trial; volume "
        "conduction makes it high. The 'passed' graph holds the edges that pass in most trials, "
        "and 'strongest' those that the figures draw. Cycles are independent cycles.",
        digits=2,
    )
