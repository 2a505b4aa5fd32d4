"""Fig. 1 of Chen and Thompson, which the paper describes but does not print."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from phasemi.report.figures import FigureStage
from phasemi.report.style import CLASSES, Drawing, colour, left_out, new_figure
from phasemi.studies.phase.angles import PERMUTATIONS, Angles
from phasemi.titles import class_title


def p_text(p: float, floor: float) -> str:
    """`floor` is the least p that the permutations can give. There, it is a bound."""
    if p > floor * (1 + 1e-6):
        return f"p = {p:.2g}"
    unit = 10 ** math.floor(math.log10(floor))
    return f"p < {unit * (math.floor(floor / unit + 1e-6) + 1):.1g}"


def _radial_scale(ax: Any, largest: float) -> None:
    """Two rings, at round shares."""
    outer = 0.04 * math.ceil(largest / 0.04)
    ax.set_ylim(0, outer)
    ax.set_rgrids([outer / 2, outer], [f"{outer / 2:.0%}", f"{outer:.0%}"], angle=50, size=6.5)


@dataclass(frozen=True, kw_only=True)
class AnglesFigure(FigureStage):
    angles: Angles

    def draw(self) -> Drawing:
        stored = self.angles.load()
        names, angles, label, p = stored["angle"], stored["values"], stored["label"], stored["p"]
        if not len(names):
            return left_out("the subjects share no site.")
        figure = new_figure(max(6.5, 0.95 * len(names)), 5.3)
        axes = figure.subplots(
            2, len(names) // 2, subplot_kw={"projection": "polar"}, squeeze=False
        )
        bins = np.linspace(-np.pi, np.pi, 19)
        floors = stored["family_size"] / (PERMUTATIONS + 1)
        for ax, name, column, corrected, floor in zip(
            axes.flat, names, angles.T, p, floors, strict=True
        ):
            for index, own in enumerate(self.angles.task.labels):
                share = np.histogram(column[label == own], bins)[0] / np.sum(label == own)
                turns, radii = np.r_[bins[:-1], bins[0]] + np.pi / 18, np.r_[share, share[0]]
                ax.plot(turns, radii, color=colour(CLASSES, index), label=class_title(own), lw=1.2)
                ax.fill(turns, radii, color=colour(CLASSES, index), alpha=0.15)
            ax.set_xticks(np.arange(4) * np.pi / 2, ["0", "90°", "180°", "−90°"], size=7)
            ax.tick_params(pad=-2)
            ax.set_title(f"{name}\n{p_text(corrected, floor)}")
            _radial_scale(ax, largest=ax.dataLim.y1)
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        return Drawing(
            figure,
            "Circular histograms of each trial's mean phase at a site, or phase difference between "
            f"two, over {len(label)} trials of {len(self.angles.features)} subjects. p tests "
            "whether the classes' mean vectors differ, by permuting labels within each subject, "
            "with Holm's correction within three families: the phases at C3 and C4, the "
            "differences between C3, C4 and Cz, and the rest. The radius is the share of a class's "
            "trials in a bin of 20°.",
        )
