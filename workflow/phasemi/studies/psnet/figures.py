"""Figs 5 to 7 of Niu et al."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from phasemi.report import scalp
from phasemi.report.labels import class_title
from phasemi.report.style import (
    CLASSES,
    GREY,
    Drawing,
    FigureStage,
    colour,
    colour_scale,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from phasemi.studies.psnet.synchrony import Synchrony


def _pair(pair: int) -> str:
    return f"components {2 * pair + 1} and {2 * pair + 2}"


def _legend(figure: Figure, classes: np.ndarray) -> None:
    from matplotlib.lines import Line2D

    lines = [Line2D([], [], color=colour(CLASSES, n), lw=3) for n in range(len(classes))]
    figure.legend(lines, map(class_title, classes), loc="outside lower center", ncols=6)


@dataclass(frozen=True, kw_only=True)
class FiltersFigure(FigureStage):
    synchrony: Synchrony

    def draw(self) -> Drawing:
        stored = self.synchrony.load()
        figure = new_figure(7.6, 7.8)
        axes = figure.subplots(4, 4)
        limit = np.abs(stored["filters"]).max()
        scale = colour_scale(-limit, limit, "RdBu_r")
        for number, (ax, weights) in enumerate(zip(axes.flat, stored["filters"], strict=True), 1):
            scalp.topography(ax, weights, stored["positions"], stored["channel"], scale)
            ax.set_title(f"component {number}")
        figure.colorbar(scale, ax=axes, shrink=0.4, label="weight")
        return Drawing(
            figure,
            f"Subject {stored['subject']}, first fold. These are filters, not source patterns: a "
            "large weight may serve to cancel noise.",
        )


@dataclass(frozen=True, kw_only=True)
class LockingFigure(FigureStage):
    synchrony: Synchrony

    def draw(self) -> Drawing:
        stored = self.synchrony.load()
        figure = new_figure(10, 5.4)
        test, centres = stored["held_out"][0], stored["band"].mean(axis=1)
        plv, label = np.abs(stored["values"][0, test]), stored["label"][test]
        for pair, ax in enumerate(figure.subplots(2, 4, sharex=True, sharey=True).flat):
            for index, own in enumerate(stored["classes"]):
                ax.plot(centres, plv[label == own, pair].mean(axis=0), color=colour(CLASSES, index))
            untrained = np.abs(stored["untrained"][0, test, pair]).mean(axis=0)
            ax.plot(centres, untrained, color=GREY, ls="--", lw=1)
            ax.set(title=_pair(pair), ylim=(0, 1), xlabel="band centre (Hz)", ylabel="PLV")
            ax.label_outer()
        _legend(figure, stored["classes"])
        return Drawing(
            figure,
            f"Subject {stored['subject']}, the {test.sum()} held-out trials of the first fold. The "
            "dashed line is the same network before training: short, narrow bands lock by chance.",
        )


@dataclass(frozen=True, kw_only=True)
class SpecificPairFigure(FigureStage):
    synchrony: Synchrony

    def draw(self) -> Drawing:
        import seaborn as sns

        stored = self.synchrony.load()
        figure = new_figure(10.5, 6.6)
        label, classes, held_out = stored["label"], stored["classes"], stored["held_out"]
        (_, pair, band), test = stored["chosen"][0], held_out[0]
        axes = figure.subplot_mosaic("aaa;bcc", per_subplot_kw={"b": {"projection": "polar"}})
        palette = {own: colour(CLASSES, index) for index, own in enumerate(classes)}
        bands = [f"{low:g}-{high:g}" for low, high in stored["band"]]
        z = stored["values"][0, test, pair]
        sns.boxplot(
            x=np.tile(bands, len(z)),
            y=np.abs(z).ravel(),
            hue=np.repeat(label[test], len(bands)),
            hue_order=list(classes),
            palette=palette,
            showfliers=False,
            legend=False,
            linewidth=0.6,
            ax=axes["a"],
        )
        axes["a"].axvspan(band - 0.5, band + 0.5, color="0.92", zorder=0)
        axes["a"].set(xlabel="band (Hz)", ylabel="PLV", ylim=(0, 1), xlim=(-0.5, len(bands) - 0.5))
        axes["a"].set_title(f"First fold, held-out trials: {_pair(pair)}")
        colours = [palette[own] for own in label[test]]
        axes["b"].scatter(np.angle(z[:, band]), np.abs(z[:, band]), c=colours, s=16)
        axes["b"].set(ylim=(0, 1), yticks=[0.5, 1], title=f"Phase lag and PLV at {bands[band]} Hz")

        names = ("training,\nchosen class", "held out,\nchosen class", "held out,\nother classes")
        groups: dict[str, list[float]] = {n: [] for n in (*names, "untrained,\nchosen class")}
        for fold, (index, p, b) in enumerate(stored["chosen"]):
            own, unseen = label == classes[index], held_out[fold]
            plv, before = (np.abs(stored[name][fold, :, p, b]) for name in ("values", "untrained"))
            parts = (
                plv[~unseen & own],
                plv[unseen & own],
                plv[unseen & ~own],
                before[unseen & own],
            )
            for group, part in zip(groups.values(), parts, strict=True):
                group.extend(part)
        labelled = {f"{name}\nmean {np.mean(group):.2f}": group for name, group in groups.items()}
        sns.boxplot(labelled, color="0.85", showfliers=False, width=0.5, ax=axes["c"])
        axes["c"].set(ylabel="PLV", ylim=(0, 1), title="All folds, each with its own chosen pair")
        _legend(figure, classes)
        return Drawing(
            figure,
            f"Subject {stored['subject']}. In each fold, the pair, band and class with the best "
            "PLV margin over the other classes are chosen on training trials; in the first fold "
            f"the class is {class_title(classes[stored['chosen'][0, 0]])} (shaded band). A lag "
            "near 0° or 180° suggests that both filters pick up one source.",
        )
