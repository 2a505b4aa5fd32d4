"""The networks' learning curves. They are for showing: `strict` always takes the last epoch."""

from dataclasses import dataclass
from textwrap import fill

from phasemi.claims.learning_curve import FITTED, FLAT_GAIN, progress
from phasemi.report.figures import FigureStage
from phasemi.report.plain_words import model_title
from phasemi.report.style import GREY, PROTOCOLS, Drawing, new_figure
from phasemi.scores import Scores
from phasemi.stages.score import CohortScores

COLUMNS = 4
SHAPES = {"flat": "has flattened", "falling": "is falling", "not flat": "may still rise"}


@dataclass(frozen=True, kw_only=True)
class CurvesFigure(FigureStage):
    scores: CohortScores

    def draw(self) -> Drawing:
        ours = Scores(self.scores)
        strict = ours.curve_points.query("protocol == 'strict'")
        panels = list(strict.groupby(["task", "model"], sort=False).groups)
        columns = min(COLUMNS, len(panels))
        rows = -(-len(panels) // columns)
        figure = new_figure(max(6.5, 2.7 * columns), 1.3 + 2.5 * rows)
        axes = figure.subplots(rows, columns, squeeze=False, sharey=True).ravel()
        legend = {}
        for ax, (task, model) in zip(axes, panels, strict=False):
            for protocol in ("published", "strict"):
                curves = ours.curves(task, model, protocol)
                if len(curves):
                    by_subject = 100 * curves.pivot(
                        index="epoch", columns="subject", values="accuracy"
                    )
                    ax.plot(by_subject, color=PROTOCOLS[protocol], lw=0.4, alpha=0.35)
                    (legend[protocol],) = ax.plot(
                        by_subject.mean(axis=1),
                        color=PROTOCOLS[protocol],
                        lw=2,
                        marker="." if len(by_subject) == 1 else "",
                    )
            legend["chance"] = ax.axhline(ours.chance(task, model), color=GREY, ls=":")
            state = progress(ours.curves(task, model))
            ax.set(xlabel="epoch", ylim=(0, 102), xlim=(0, None))
            ax.locator_params("x", integer=True, nbins=5)
            lines = [model_title(model), ours.task_title(task), f"({SHAPES[state.shape]})"]
            ax.set_title("\n".join(fill(line, 27) for line in lines))
        for ax in axes[::columns]:
            ax.set_ylabel("test accuracy (%)")
        for ax in axes[len(panels) :]:
            ax.axis("off")
        figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=3)
        return Drawing(
            figure,
            "Thin lines are subjects, pooled over their folds, and thick lines their mean. The "
            f"strict curve has flattened if it moves by under {FLAT_GAIN:g} points from the "
            "second quarter of the epochs to the last, and the training loss has fallen by "
            f"{FITTED:.0%} or has settled. The strict score is always that of the last epoch.",
        )
