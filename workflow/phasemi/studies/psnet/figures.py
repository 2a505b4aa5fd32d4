"""Figs 5 to 7 of Niu et al."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.report import scalp
from phasemi.report.figures import FigureStage
from phasemi.report.style import CLASSES, GREY, Drawing, colour, new_figure, signed_scale
from phasemi.studies.psnet.synchrony import Synchrony, most_specific
from phasemi.titles import class_title, subject_title

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure


UNTRAINED = "the same pair before training"


def _legend(figure: Figure, classes: np.ndarray, *others: Artist) -> None:
    from matplotlib.lines import Line2D

    lines = [
        Line2D([], [], color=colour(CLASSES, number), lw=3, label=class_title(label))
        for number, label in enumerate(classes)
    ]
    figure.legend(handles=[*lines, *others], loc="outside lower center", ncols=6)


def _ranked_pairs(plv: np.ndarray, label: np.ndarray) -> np.ndarray:
    """For (trials, pairs, bands): the pairs, from the one whose classes differ most in any band."""
    means = np.array([plv[label == own].mean(axis=0) for own in np.unique(label)])
    return np.argsort(-np.ptp(means, axis=0).max(axis=1), kind="stable")


def _subject(stored: Mapping[str, np.ndarray]) -> str:
    return f"Subject {subject_title(str(stored['subject']))}"


@dataclass(frozen=True, kw_only=True)
class FiltersFigure(FigureStage):
    synchrony: Synchrony

    def draw(self) -> Drawing:
        stored = self.synchrony.load()
        figure = new_figure(7.6, 7.8)
        axes = figure.subplots(4, 4)
        scale = signed_scale(np.abs(stored["filters"]).max())
        for number, (ax, weights) in enumerate(zip(axes.flat, stored["filters"], strict=True), 1):
            scalp.topography(ax, weights, stored["positions"], stored["channel"], scale)
            ax.set_title(f"component {number}")
        figure.colorbar(scale, ax=axes, shrink=0.4, label="weight")
        return Drawing(
            figure,
            f"{_subject(stored)}, first fold. These are filters, not source patterns: a "
            "large weight may serve to cancel noise.",
        )


@dataclass(frozen=True, kw_only=True)
class LockingFigure(FigureStage):
    synchrony: Synchrony

    def draw(self) -> Drawing:
        stored = self.synchrony.load()
        label, centres = stored["label"], stored["band"].mean(axis=1)
        plv, untrained = np.zeros((2, *stored["values"].shape[1:]))  # (trials, ranks, bands)
        for fold, test in enumerate(stored["held_out"]):
            own = np.abs(stored["values"][fold])
            order = _ranked_pairs(own[~test], label[~test])
            plv[test] = own[test][:, order]
            untrained[test] = np.abs(stored["untrained"][fold])[test][:, order]

        figure = new_figure(10, 5.4)
        for rank, ax in enumerate(figure.subplots(2, 4, sharex=True, sharey=True).flat):
            for index, own in enumerate(stored["classes"]):
                ax.plot(centres, plv[label == own, rank].mean(axis=0), color=colour(CLASSES, index))
            before = untrained[:, rank].mean(axis=0)
            (dashed,) = ax.plot(centres, before, color=GREY, ls="--", lw=1, label=UNTRAINED)
            ax.set(title=f"pair of rank {rank + 1}", xlabel="band centre (Hz)", ylabel="PLV")
            ax.set_ylim(0, 1)
            ax.label_outer()
        _legend(figure, stored["classes"], dashed)
        return Drawing(
            figure,
            f"{_subject(stored)}: all {len(label)} trials, each in the fold that held it "
            "out. Every fold learns its own pairs, so they are matched by rank: 1 is the pair "
            "whose classes differ most on that fold's training trials. In a short trial, any two "
            "narrow-band signals have a PLV well above 0, as the untrained network shows.",
        )


@dataclass(frozen=True, kw_only=True)
class SpecificPairFigure(FigureStage):
    synchrony: Synchrony

    def draw(self) -> Drawing:
        from matplotlib.patches import Patch

        stored = self.synchrony.load()
        label, classes = stored["label"], stored["classes"]
        inks = [colour(CLASSES, index) for index in range(len(classes))]
        figure = new_figure(max(7, 2.7 * len(classes)), 6.2)
        grid = figure.add_gridspec(2, len(classes), height_ratios=(3, 2))
        for column, target in enumerate(classes):
            unseen, before, seen = _chosen_pairs(stored, target)
            groups = [np.abs(unseen[label == own]) for own in classes]
            groups += [np.abs(before[label == target]), np.abs(seen)]
            ax = figure.add_subplot(grid[0, column])
            look: dict[str, Any] = {"patch_artist": True, "medianprops": {"color": "k"}}
            boxes = ax.boxplot(groups, showfliers=False, widths=0.6, **look)["boxes"]
            for box, ink in zip(boxes, [*inks, "0.8", "white"], strict=True):
                box.set_facecolor(ink)
            ax.set_xticklabels([f"{group.mean():.2f}" for group in groups], size=7.5)
            ax.set(ylim=(0, 1), xlabel="mean", title=f"Pairs chosen for {class_title(target)}")
            ax.set_ylabel("" if column else "PLV")
            polar = figure.add_subplot(grid[1, column], projection="polar")
            for own, ink in zip(classes, inks, strict=True):
                z = unseen[label == own]
                polar.scatter(np.angle(z), np.abs(z), color=ink, s=9)
            polar.set_xticks(np.arange(4) * np.pi / 2, ["0", "90°", "180°", "−90°"], size=7.5)
            polar.set(ylim=(0, 1), yticks=[0.5, 1], xlabel="phase lag, and PLV as the radius")
        _legend(
            figure,
            classes,
            Patch(facecolor="0.8", edgecolor="k", label="chosen class, before training"),
            Patch(facecolor="white", edgecolor="k", label="chosen class, training trials"),
        )
        return Drawing(
            figure,
            f"{_subject(stored)}. For each class, every fold chooses on its training "
            "trials the pair and band at which that class's PLV most exceeds the others'. Colours "
            f"show all {len(label)} trials, each in the fold that held it out. A lag near 0° or "
            "180° suggests that both filters pick up one source.",
        )


def _chosen_pairs(
    stored: Mapping[str, np.ndarray], target: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At each fold's pair for `target`: every trial's locking when held out, the same before
    training, and the locking of that class's training trials."""
    own = stored["label"] == target
    unseen, before = np.zeros((2, len(own)), complex)
    seen = []
    for fold, test in enumerate(stored["held_out"]):
        z = stored["values"][fold]
        _, pair, band = most_specific(np.abs(z[~test]), own[~test])
        unseen[test] = z[test, pair, band]
        before[test] = stored["untrained"][fold, test, pair, band]
        seen.append(z[~test & own, pair, band])
    return unseen, before, np.concatenate(seen)
