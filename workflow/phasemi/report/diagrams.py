"""Boxes and arrows, for the schematic figures."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from phasemi.report.style import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape))


def flow(ax: Axes, steps: Sequence[tuple[str, str]]) -> None:
    """A row of boxes, each with a name and, beneath it, what comes out of it."""
    ax.set(xlim=(-0.5, len(steps) - 0.5), ylim=(-1, 1))
    ax.axis("off")
    boxes = []
    for place, (name, result) in enumerate(steps):
        box = {"boxstyle": "round,pad=0.5", "facecolor": "#DCEBF5", "edgecolor": GREY}
        boxes.append(ax.text(place, 0.25, name, ha="center", va="center", bbox=box, size=8.5))
        ax.text(place, -0.5, result, ha="center", va="top", size=8, color="0.25")
    for before, after in pairwise(boxes):
        arrow = {"arrowstyle": "->", "color": GREY, "shrinkA": 6, "shrinkB": 6}
        ax.annotate("", (0, 0.5), (1, 0.5), xycoords=after, textcoords=before, arrowprops=arrow)
