"""Fig. 2 of Niu et al.: how the transcoder turns phase locking into a steady amplitude."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from phasemi.report.figures import FigureStage
from phasemi.report.style import BLUE, GREEN, GREY, PINK, RED, Drawing, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STEPS = ("A pair, x and y", "Mapped to p and q", "Squared", "Added, and the root")


def draw_steps(axes: Sequence[Axes], times: np.ndarray, pair: np.ndarray, map_: np.ndarray) -> None:
    """One pair, (2, times), through its (2, 2) map: an axis for each of `STEPS`."""
    mapped = map_ @ pair
    for row, (ink, mapped_ink) in enumerate(((BLUE, GREEN), (RED, PINK))):
        axes[0].plot(times, pair[row], color=ink, lw=1, label="xy"[row])
        axes[1].plot(times, mapped[row], color=mapped_ink, lw=1, label=("p, p²", "q, q²")[row])
        axes[2].plot(times, mapped[row] ** 2, color=mapped_ink, lw=1)
    amplitude = np.hypot(*mapped)
    axes[3].plot(times, amplitude, color="k", lw=1.5, label="amplitude, √(p² + q²)")
    axes[3].set_ylim(0, 1.25 * amplitude.max())


def step_legend(figure: Figure, axes: Sequence[Axes]) -> None:
    lines = [line for number in (0, 1, 3) for line in axes[number].lines]
    figure.legend(handles=lines, loc="outside lower center", ncols=len(lines))


def _layer(ax: Axes) -> None:
    """The two inputs, the full connection, the squares, their sum and its root."""
    nodes = {
        "x": (0, 1), "y": (0, -1), "p = ax + by": (1, 1), "q = cx + dy": (1, -1),
        "p²": (2, 1), "q²": (2, -1), "+": (2.65, 0), "√": (3.1, 0),
    }  # fmt: skip
    p, q = "p = ax + by", "q = cx + dy"
    links = [("x", p, "a"), ("y", p, "b"), ("x", q, "c"), ("y", q, "d"), (p, "p²", "")]
    links += [(q, "q²", ""), ("p²", "+", ""), ("q²", "+", ""), ("+", "√", "")]
    box = {"boxstyle": "round,pad=0.45", "facecolor": "#DCEBF5", "edgecolor": GREY}
    texts = {
        name: ax.text(*at, name, ha="center", va="center", bbox=box) for name, at in nodes.items()
    }
    for start, end, weight in links:
        arrow = {"arrowstyle": "->", "color": GREY}
        arrow |= {"patchA": texts[start].get_bbox_patch(), "patchB": texts[end].get_bbox_patch()}  # type: ignore[dict-item]
        ax.annotate("", nodes[end], nodes[start], arrowprops=arrow)
        if weight:
            x, y = 0.75 * np.array(nodes[start]) + 0.25 * np.array(nodes[end])
            ax.text(x, y, weight, ha="center", va="center", backgroundcolor="white", style="italic")
    ax.set(xlim=(-0.45, 3.45), ylim=(-1.5, 1.5))
    ax.axis("off")


@dataclass(frozen=True, kw_only=True)
class TranscoderFigure(FigureStage):
    def draw(self) -> Drawing:
        times, half_lag = np.arange(0, 0.4, 0.001), np.pi / 6
        map_ = np.array([[1, 1], [1, -1]]) / np.array([[np.cos(half_lag)], [np.sin(half_lag)]]) / 2
        figure = new_figure(11, 6.4)
        axes = figure.subplot_mosaic("LLLL;abcd;efgh")
        _layer(axes["L"])
        for names, hertz, title in (("abcd", 10, "locked at 60°"), ("efgh", 13, "not locked")):
            row = [axes[name] for name in names]
            pair = np.sin([2 * np.pi * 10 * times, 2 * np.pi * hertz * times - 2 * half_lag])
            draw_steps(row, times, pair, map_)
            row[0].set_ylabel(f"{title}\n(simulated sinusoids)")
        for top, bottom, step in zip("abcd", "efgh", STEPS, strict=True):
            axes[top].set_title(step)
            axes[bottom].set_xlabel("time (s)")
        step_legend(figure, row)
        return Drawing(
            figure,
            "Above, the layer for one pair; a, b, c and d are learned. Below, simulated unit "
            "sinusoids pass through it, with the weights of equation 4. The map puts a locked pair "
            "a quarter of a cycle apart, so its squares add up to a constant. For a pair that is "
            "not locked, no map can do that.",
        )
