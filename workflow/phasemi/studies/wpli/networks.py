"""Figs 3 and 4 of Zapata et al."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from phasemi.evaluation.statistics import max_statistic_p
from phasemi.graphs.thresholds import above_quantile, edges, matrices
from phasemi.report import scalp
from phasemi.report.figures import FigureStage
from phasemi.report.style import (
    GREY,
    GROUPS,
    Drawing,
    colour,
    connectivity_scale,
    left_out,
    new_figure,
    signed_scale,
    statement,
)
from phasemi.studies.wpli.connectivity import Wpli
from phasemi.studies.wpli.graphs import Threshold
from phasemi.studies.wpli.groups import Groups
from phasemi.studies.wpli.notes import data_notes, too_few
from phasemi.tasks import REST
from phasemi.titles import class_title, subject_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable

MOST_EDGES = 60
MOST_DIFFERENCES = 25
NO_EDGE = "No edge of this subject passes both thresholds, in any band or condition."


def _name_group(ax: Axes, group: int, detail: str) -> None:
    ax.set_ylabel(f"G{group + 1}\n{detail}", color=colour(GROUPS, group), weight="bold")


def _say_instead(ax: Axes, text: str) -> None:
    """In place of a head. The text may run on over the empty panels to its right."""
    ax.set(xticks=[], yticks=[], frame_on=False)
    ax.text(0.2, 0.5, text, va="center", color=GREY, in_layout=False)


def draw_differences(
    ax: Axes, weights: np.ndarray, positions: np.ndarray, names: np.ndarray, scale: ScalarMappable
) -> None:
    """The largest edges as lines, and all of them as a disc at each site."""
    smallest = np.sort(np.abs(edges(weights)))[-MOST_DIFFERENCES:][0]
    scalp.network(ax, weights * (np.abs(weights) >= smallest), positions, names, scale)
    degree = np.count_nonzero(weights, axis=1)
    inks = scale.to_rgba(weights.sum(axis=1) / np.maximum(degree, 1))
    x, y = scalp.flatten(positions).T
    area = degree * min(14, 160 / max(degree.max(), 1))
    ax.scatter(x, y, s=area, color=inks, edgecolor="0.25", linewidth=0.5, zorder=2.5)


@dataclass(frozen=True, kw_only=True)
class TypicalFigure(FigureStage):
    groups: Groups
    graphs: tuple[Threshold, ...]  # in the order of the groups' subjects

    def draw(self) -> Drawing:
        result = self.groups.load()
        if not (grouping := result["groupings"][result["baseline"]]):
            return left_out(too_few(result))
        subjects = [result["subjects"][index] for index in grouping["typical"]]
        stored = [self.graphs[index].load() for index in grouping["typical"]]
        if not any(own["values"].any() for own in stored):
            return statement(
                "In the typical subject of every group, no edge passes both thresholds."
            )
        columns = [(band, name) for band in (0, 1) for name in (REST, *stored[0]["condition"][:2])]
        figure = new_figure(10.5, 1 + 3.3 * len(subjects))
        panels = figure.subfigures(2, squeeze=False)[:, 0]
        for panel, key, label in zip(
            panels, ("values", "strength"), ("wPLI", "strength"), strict=True
        ):
            axes = panel.subplots(len(subjects), len(columns), squeeze=False)
            scale = connectivity_scale(max(1, *(own[key].max() for own in stored)))
            for (group, column), ax in np.ndenumerate(axes):
                own, (band, condition) = stored[group], columns[column]
                axes[0, column].set_title(f"{own['band'][band]}, {class_title(condition)}")
                if not own["values"].any():
                    _say_instead(ax, NO_EDGE if column == 0 else "")
                    continue
                if condition not in own["condition"]:
                    _say_instead(ax, "no rest")
                    continue
                values = own[key][list(own["condition"]).index(condition), band]
                if key == "strength":
                    scalp.topography(ax, values, own["positions"], own["channel"], scale)
                else:
                    top = above_quantile(values, max(0, 1 - MOST_EDGES / edges(values).size))
                    scalp.network(ax, values * top, own["positions"], own["channel"], scale)
            for group, subject in enumerate(subjects):
                _name_group(axes[group, 0], group, f"subject {subject_title(subject)}")
            panel.colorbar(scale, ax=axes, shrink=0.6, label=label)
        return Drawing(
            figure,
            f"The subject nearest the centre of each group of Fig. 1. Above, the {MOST_EDGES} "
            "strongest edges that pass both thresholds; below, node strength over all that pass."
            + data_notes(result),
        )


@dataclass(frozen=True, kw_only=True)
class ContrastFigure(FigureStage):
    groups: Groups
    tested: tuple[Wpli, ...]  # in the order of the groups' subjects
    alpha: float

    def draw(self) -> Drawing:
        result = self.groups.load()
        if not (grouping := result["groupings"].get("strength, all")):
            return left_out(too_few(result))
        layouts = [stage.load("channel", "positions", "condition", "band") for stage in self.tested]
        first = layouts[0]
        shared = [all(name in own["channel"] for own in layouts) for name in first["channel"]]
        names, sizes = first["channel"][shared], np.bincount(grouping["groups"])
        means: list = [0] * result["k"]  # per group: (1 + permutations, bands, edges)
        for stage, own, group in zip(self.tested, layouts, grouping["groups"], strict=True):
            rows, count = [list(own["channel"]).index(name) for name in names], len(own["channel"])
            wanted = edges(matrices(np.arange(count * (count - 1) // 2), count)[np.ix_(rows, rows)])
            means[group] += stage.load("contrast")["contrast"][..., wanted] / sizes[group]

        # By group and band: which edges differ between the classes.
        differing = [
            [max_statistic_p(mean[:, band]) < self.alpha for band in (0, 1)] for mean in means
        ]
        if not np.any(differing):
            return statement(
                f"No edge differs between the classes at a corrected p < {self.alpha:g}, in any of "
                f"the {result['k']} groups and either band. Only the runs that hold both classes "
                "can show a difference."
            )
        figure = new_figure(max(6.5, 2.7 * result["k"] + 1), 6.4)
        axes = figure.subplots(2, result["k"], squeeze=False)
        scale = signed_scale(max(np.abs(mean[0]).max() for mean in means))
        for (band, group), ax in np.ndenumerate(axes):
            differs = differing[group][band]
            weights = matrices(means[group][0, band] * differs, len(names))
            draw_differences(ax, weights, first["positions"][shared], names, scale)
            title = (
                f"G{group + 1} (n = {sizes[group]}), {first['band'][band]}\nedges: {differs.sum()}"
            )
            ax.set_title(title, color=colour(GROUPS, group), weight="bold")
        difference = " minus ".join(map(class_title, first["condition"][:2]))
        figure.colorbar(scale, ax=axes, shrink=0.6, label=f"wPLI, {difference}")
        return Drawing(
            figure,
            f"Groups by strength on all channels. Edges with p < {self.alpha:g} over "
            f"{len(means[0]) - 1} permutations of the trial labels within each run, corrected "
            "within a panel by the maximum statistic. "
            f"The {MOST_DIFFERENCES} largest are drawn. A disc's area counts all the edges at its "
            "site, and its colour is their mean. The test speaks of these subjects, not of a "
            "population.",
        )
