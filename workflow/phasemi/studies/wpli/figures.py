"""Figs 1 and 2 of Zapata et al., and the rest predictor's fits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.report.figures import FigureStage
from phasemi.report.style import (
    BLUE,
    CLASSES,
    GREY,
    GROUPS,
    PINK,
    SKY,
    Drawing,
    colour,
    left_out,
    new_figure,
)
from phasemi.studies.wpli.groups import Groups
from phasemi.studies.wpli.notes import data_notes, too_few
from phasemi.studies.wpli.rest import RestPredictor

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _colours(grouping: Mapping[str, Any] | None, subjects: int) -> np.ndarray:
    from matplotlib.colors import to_rgb

    groups = grouping["groups"] if grouping else [-1] * subjects
    return np.array([to_rgb(colour(GROUPS, g) if g >= 0 else "0.8") for g in groups])


def _ranked(ax: Axes, result: Mapping[str, Any]) -> np.ndarray:
    """Label the x axis with the subjects by falling accuracy, and return that order."""
    order = np.argsort(-np.array(result["accuracies"])[:, -1], kind="stable")
    crowded: dict[str, Any] = {"size": 6, "rotation": 90} if len(order) > 24 else {}
    ax.set_xticks(range(len(order)), np.array(result["subjects"])[order], **crowded)
    ax.set_xlabel("subject, by falling accuracy")
    return order


def _silhouettes(ax: Axes, groupings: Mapping[str, Any]) -> None:
    """A colour for each kind of features; dashed on the sensorimotor rows."""
    kinds = list(dict.fromkeys(name.partition(",")[0] for name in groupings))
    for name, grouping in groupings.items():
        by_k = {int(k): value for k, value in grouping["silhouettes"].items()}
        ink = colour((BLUE, SKY, PINK, "0.2", GREY), kinds.index(name.partition(",")[0]))
        line = "--" if name.endswith("SMR") else "-"
        label = f"{name} ({grouping['columns']:,} columns)"
        ax.plot(list(by_k), list(by_k.values()), "o", ls=line, ms=3, color=ink, label=label)
        ax.set_xticks(list(by_k))
    ax.set(xlabel="number of groups, k", ylabel="silhouette")


def _legend(figure: Figure, k: int) -> None:
    from matplotlib.patches import Patch

    patches = [Patch(color=colour(GROUPS, group), label=f"G{group + 1}") for group in range(k)]
    figure.legend(handles=patches, loc="outside lower center", ncols=k)


@dataclass(frozen=True, kw_only=True)
class BaselineFigure(FigureStage):
    groups: Groups

    def draw(self) -> Drawing:
        result = self.groups.load()
        figure = new_figure(9, 6.6)
        grouping = result["groupings"][result["baseline"]]
        accuracies = np.array(result["accuracies"])
        axes, colours = figure.subplot_mosaic("aa;bc"), _colours(grouping, len(accuracies))
        order = _ranked(axes["a"], result)
        axes["a"].bar(range(len(order)), accuracies[order, -1], color=colours[order])
        for index, length in enumerate(result["lengths"][:-1]):
            marker = "v^sD"[index % 4]
            axes["a"].plot(
                accuracies[order, index], marker, color="0.15", ms=3, label=f"{length:g} s"
            )
        axes["a"].axhline(result["chance"], color=GREY, ls=":", label="chance")
        axes["a"].set(ylabel=f"accuracy at {result['lengths'][-1]:g} s (%)", ylim=(0, 104))
        axes["a"].legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 1))
        axes["b"].scatter(result["predictor"], accuracies[:, -1], c=colours)
        axes["b"].set(xlabel="rest predictor (dB)", ylabel="accuracy (%)")
        if grouping:
            _silhouettes(axes["c"], {result["baseline"]: grouping})
            _legend(figure, result["k"])
            note = f"k is {result['k']}; the silhouette is best at {grouping['best_k']}."
        else:
            axes["c"].axis("off")
            note = f"No grouping: {too_few(result)}"
        return Drawing(
            figure,
            "k-means on the accuracies at each window length and the rest predictor. Accuracy is "
            f"an input, so the groups follow its rank by design. {note}{data_notes(result)}",
        )


@dataclass(frozen=True, kw_only=True)
class GroupingsFigure(FigureStage):
    groups: Groups

    def draw(self) -> Drawing:
        result = self.groups.load()
        groupings = {n: g for n, g in result["groupings"].items() if g and n != result["baseline"]}
        if not groupings:
            return left_out(too_few(result))
        figure = new_figure(9, 7)
        top, bottom = figure.subfigures(2, squeeze=False)[:, 0]
        ax = top.subplots()
        order = _ranked(ax, result)
        ax.imshow([_colours(g, len(order))[order] for g in groupings.values()], aspect="auto")
        ax.set_yticks(range(len(groupings)), list(groupings))
        ax.hlines(np.arange(len(groupings)) + 0.5, -0.5, len(order) - 0.5, "white", lw=3)
        ax.vlines(np.arange(len(order)) + 0.5, -0.5, len(groupings) - 0.5, "white", lw=1)
        ax.spines[:].set_visible(False)
        _silhouettes(ax := bottom.subplots(), groupings)
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        _legend(figure, result["k"])
        return Drawing(
            figure,
            "k-means on the thresholded wPLI edges or node strengths during imagery, on the "
            "sensorimotor rows (SMR) or all channels. SMR takes only the connections within "
            "those rows. Colours are the groups, from the most accurate (green) down. Where "
            "accuracy was no input and the colours still follow it, the networks reflect how well "
            "a person can be decoded. The "
            "same subjects give other silhouettes, and another best k, with other features.",
        )


@dataclass(frozen=True, kw_only=True)
class RestFigure(FigureStage):
    rest: tuple[RestPredictor, ...]  # one for each subject

    def draw(self) -> Drawing:
        columns = min(len(self.rest), 4 if len(self.rest) <= 16 else 7)
        rows = -(-len(self.rest) // columns)
        figure = new_figure(max(6.5, 2.1 * columns), 1.2 + 1.7 * rows)
        axes = figure.subplots(rows, columns, squeeze=False).ravel()
        for ax, own in zip(axes, self.rest, strict=False):
            record = own.load()
            for index, (name, site) in enumerate(record["sites"].items()):
                ax.plot(
                    site["freqs"], site["decibels"], ".", ms=2, color=CLASSES[index], label=name
                )
                for part, line in (("fit", "-"), ("floor", "--")) if "fit" in site else ():
                    ax.plot(site["freqs"], site[part], line, lw=0.9, color=CLASSES[index])
            value = "no fit" if record["predictor"] is None else f"{record['predictor']:.1f} dB"
            remarks = {"rest": "", "intervals": " (intervals)", "none": " (no rest)"}
            ax.set_title(f"{own.subject}{remarks[record['source']]}: {value}")
        dots = {dot.get_label(): dot for ax in axes for dot in ax.get_legend_handles_labels()[0]}
        figure.legend(handles=list(dots.values()), loc="outside right center", markerscale=4)
        for ax in axes[len(self.rest) :]:
            ax.axis("off")
        figure.supxlabel("frequency (Hz)", size=9)
        figure.supylabel("power (dB)", size=9)
        return Drawing(
            figure,
            "Each subject's resting spectrum (dots), its fit (solid) and the 1/f floor (dashed). "
            "The predictor is the spectrum's greatest height above the floor, averaged over both "
            "sites.",
        )
