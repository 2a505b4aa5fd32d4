"""The positive control's table and figure."""

from dataclasses import dataclass

from phasemi.report.figures import FigureStage
from phasemi.report.plain_words import model_title
from phasemi.report.style import CLASSES, GREY, Drawing, colour, new_figure
from phasemi.report.tables import Table, TableStage, rows_of
from phasemi.stages.sensitivity import Sensitivity
from phasemi.storage import read_csv

METHOD = (
    "This tests whether each method can find an effect that is known to be there. The labels of "
    "the study's trials were shuffled, and an artificial effect that depends on the shuffled label "
    "was added to the cleaned signals. So these accuracies say nothing about motor imagery. A "
    "method finds the effect if its 95% interval, over all its subjects' trials, lies above "
    "chance. If a method finds no effect, its scores cannot refute a claim."
)
MARKERS = "osD^v"


@dataclass(frozen=True, kw_only=True)
class PlantedTable(TableStage):
    sensitivity: Sensitivity

    def table(self) -> Table:
        return Table(
            rows_of(self.sensitivity),
            f"Accuracy runs from 0 to 1. {_caption(self.sensitivity)}",
            digits=3,
            formats={"size": "g"},
        )


@dataclass(frozen=True, kw_only=True)
class PlantedFigure(FigureStage):
    sensitivity: Sensitivity

    def draw(self) -> Drawing:
        table = read_csv(self.sensitivity.file(".csv"))
        by_effect = table.groupby(["effect", "unit"], sort=False)
        figure = new_figure(3 + 3.8 * len(by_effect), 3.6)
        axes = figure.subplots(1, len(by_effect), squeeze=False, sharey=True)[0]
        numbers = {model: number for number, model in enumerate(table["model"].unique())}
        for ax, ((effect, unit), rows) in zip(axes, by_effect, strict=True):
            step = rows["size"].max() / 60  # keeps the methods' marks apart
            for place, (model, own) in enumerate(rows.groupby("model", sort=False)):
                accuracy = 100 * own["accuracy"]
                errors = [
                    accuracy - 100 * own["accuracy low"],
                    100 * own["accuracy high"] - accuracy,
                ]
                ax.errorbar(
                    own["size"] + place * step,
                    accuracy,
                    yerr=[error.clip(lower=0) for error in errors],
                    color=colour(CLASSES, numbers[model]),
                    marker=MARKERS[numbers[model] % len(MARKERS)],
                    ms=4,
                    elinewidth=0.8,
                    label=model_title(str(model)),
                )
            ax.axhline(100 * rows["chance"].mean(), color=GREY, ls=":")
            sizes = sorted(rows["size"].unique())
            ax.set_xticks(sizes, [f"{size:g}" for size in sizes])
            ax.set(xlabel=f"size ({unit})", title=f"Planted {effect}", ylim=(0, 104))
        axes[0].set_ylabel("accuracy (%)")
        figure.legend(loc="outside right center")
        return Drawing(
            figure,
            f"{_caption(self.sensitivity)} The dotted line is chance. The marks of different "
            "methods are moved apart a little.",
        )


def _caption(sensitivity: Sensitivity) -> str:
    if all(planted.method != "wpli" for planted in sensitivity.planted):
        return METHOD
    return (
        f"{METHOD} wPLI is no decoder: its accuracy is the share of planted edges whose wPLI is "
        "higher in their own class than in the others. Its interval is wide, so it takes four "
        "subjects to find anything."
    )
