"""Accuracy against the number of a person's own labelled trials, as a table and a figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from phasemi.evaluation.statistics import Estimate
from phasemi.report.figures import FigureStage
from phasemi.report.plain_words import model_title, title_of
from phasemi.report.style import CLASSES, GREY, Drawing, colour, left_out, new_figure
from phasemi.report.tables import Table, TableStage
from phasemi.scores import estimate_cell
from phasemi.storage import read_csv
from phasemi.studies.benchmark.calibration import Calibration

METHOD = (
    "Each decoder is trained on a person's first n trials, and tested on their last third. With "
    "n = 0, it learns from the other people, and is re-centred on the person's earlier trials "
    "without their labels. With more, CSP + LDA learns from those n trials alone. An n is shown "
    "only if it includes two trials of each class for every person, and 0 only if each can "
    "learn from someone with their channels. Where runs differ in their classes, whole runs are "
    "tested. There, and where the order of the trials is unknown, the first n are taken from each "
    "class in turn."
)
NO_CURVE = "no person has every class both among their earlier trials and in their last third."


def _mean_curves(stages: Sequence[Calibration]) -> list[dict[str, Any]]:
    """A row for each task, model and count. All the rows of a curve rest on the same people."""
    import pandas as pd

    filled = [own for stage in stages if len(own := read_csv(stage.file(".csv")))]
    if not filled:
        return []
    rows, titles = [], {stage.label: title_of(stage.task) for stage in stages}
    for (task, model), curve in pd.concat(filled).groupby(["task", "model"], sort=False):
        whole = curve["labelled"] == curve["earlier"]
        counts = [(str(count), own) for count, own in curve[~whole].groupby("labelled")]
        for count, own in [*counts, ("all", curve[whole])]:
            if len(own) == curve["subject"].nunique():
                accuracy = 100 * own["accuracy"]
                row = {"task": titles[str(task)], "model": model, "labelled": count}
                row |= {"mean count": own["labelled"].mean(), "subjects": len(own)}
                mean = Estimate.of(accuracy).within(0, 100)
                row |= estimate_cell("accuracy", mean, list(accuracy))
                rows.append(row | {"chance": 100 * own["chance"].mean()})
    return rows


@dataclass(frozen=True, kw_only=True)
class CalibrationTable(TableStage):
    calibrations: tuple[Calibration, ...]

    def table(self) -> Table:
        if not (rows := _mean_curves(self.calibrations)):
            return Table([], f"Left out: {NO_CURVE}")
        return Table(rows, f"Accuracy in percent, with its 95% interval over people. {METHOD}")


@dataclass(frozen=True, kw_only=True)
class CalibrationFigure(FigureStage):
    calibrations: tuple[Calibration, ...]

    def draw(self) -> Drawing:
        import pandas as pd

        points = pd.DataFrame(_mean_curves(self.calibrations))
        if points.empty:
            return left_out(NO_CURVE)
        tasks = points.groupby("task", sort=False)
        figure = new_figure(6.5, 0.7 + 3.1 * len(tasks))
        axes = figure.subplots(len(tasks), squeeze=False)[:, 0]
        for ax, (task, own) in zip(axes, tasks, strict=True):
            for number, (model, curve) in enumerate(own.groupby("model", sort=False)):
                ink, counts = colour(CLASSES, number), curve["mean count"]
                ax.plot(counts, curve["accuracy"], "o-", color=ink, label=model_title(str(model)))
                low, high = curve["accuracy low"], curve["accuracy high"]
                ax.fill_between(counts, low, high, color=ink, alpha=0.12, linewidth=0)
            ax.axhline(own["chance"].mean(), color=GREY, ls=":", label="Chance")
            ticks = own.drop_duplicates("labelled")
            ax.set_xticks(ticks["mean count"], [f"{count:.0f}" for count in ticks["mean count"]])
            ax.set(xlabel="the person's own labelled trials", ylabel="accuracy (%)")
            ax.set_title(str(task))
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        return Drawing(
            figure,
            f"Means over people, with 95% intervals for four or more. {METHOD} The last point "
            "takes all of each person's earlier trials.",
        )
