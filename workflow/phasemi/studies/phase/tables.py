"""Table 1 of Chen and Thompson."""

from phasemi.report.labels import task_title
from phasemi.report.scores import INTERVAL, Printed, Scores
from phasemi.report.tables import Table, table_job


@table_job
def table1(scores: str, published: str, dataset: str, classifier: str) -> Table:
    ours, paper = Scores(scores), Printed(published, dataset)
    phase, power = f"phase_{classifier}", f"power_{classifier}"
    rows = []
    for task in ours.values("task"):
        main = phase if len(ours.rows(task, phase)) else power
        rows.append(
            {"task": task_title(task), "subjects": len(ours.rows(task, main))}
            | ours.cell("phase", task, phase, sd=True)
            | paper.cell("phase (paper)", task, "phase_svm")
            | ours.cell("amplitude", task, power, sd=True)
            | paper.cell("amplitude (paper)", task, "power_svm")
            | {"chance": ours.mean(task, main, metric="chance")}
            | ours.controls(task, main)
            | {"new subject": ours.mean(task, main, "cross_subject")}
        )
    return Table(
        rows,
        f"Accuracy in percent with the {classifier.upper()}, mean ± SD over subjects. {INTERVAL} "
        "The paper's folds are by trial, so its protocol is the strict one. The controls and "
        "'new subject' (leave-one-subject-out) are those of the first method shown.",
    )
