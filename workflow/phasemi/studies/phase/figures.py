"""Fig. 1 of Chen and Thompson, which the paper describes but does not print."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from phasemi.evaluation.statistics import circular_test, holm
from phasemi.report.labels import class_title
from phasemi.report.style import (
    CLASSES,
    Drawing,
    FigureStage,
    colour,
    left_out,
    new_figure,
)

if TYPE_CHECKING:
    from phasemi.studies.phase.features import Features


@dataclass(frozen=True, kw_only=True)
class AnglesFigure(FigureStage):
    features: tuple[Features, ...]  # one for each subject
    labels: tuple[str, ...]
    seed: int

    def draw(self) -> Drawing:
        stored = [own.load() for own in self.features]
        tables = [dict(zip(own["angle"], own["angles"].T, strict=True)) for own in stored]
        shared = [name for name in tables[0] if all(name in table for table in tables)]
        by_band = [
            [n for n in shared if n.startswith(b) and " part " not in n] for b in ("mu ", "beta ")
        ]
        names = [name for band in by_band for name in band[:6]]
        if not names:
            return left_out("the subjects share no site.")
        label = np.concatenate([own["label"] for own in stored])
        subject = np.concatenate([np.full(len(own["label"]), n) for n, own in enumerate(stored)])
        angles = np.concatenate(
            [np.column_stack([table[name] for name in names]) for table in tables]
        )
        keep = np.isin(label, self.labels)
        angles, label = angles[keep], label[keep]
        p = holm(circular_test(angles, label, subject[keep], permutations=4999, seed=self.seed))

        figure = new_figure(max(6.5, 0.95 * len(names)), 5.3)
        axes = figure.subplots(
            2, len(names) // 2, subplot_kw={"projection": "polar"}, squeeze=False
        )
        bins = np.linspace(-np.pi, np.pi, 19)
        for ax, name, column, corrected in zip(axes.flat, names, angles.T, p, strict=True):
            for index, own in enumerate(self.labels):
                share = np.histogram(column[label == own], bins)[0] / np.sum(label == own)
                turns, radii = np.r_[bins[:-1], bins[0]] + np.pi / 18, np.r_[share, share[0]]
                ax.plot(turns, radii, color=colour(CLASSES, index), label=class_title(own), lw=1.2)
                ax.fill(turns, radii, color=colour(CLASSES, index), alpha=0.15)
            ax.set_xticks(np.arange(4) * np.pi / 2, ["0", "90°", "180°", "−90°"], size=7)
            ax.tick_params(pad=-2)
            ax.set(yticks=[], ylim=(0, None), title=f"{name}\np = {corrected:.2g}")
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        return Drawing(
            figure,
            "Circular histograms of each trial's mean phase at a site, or phase difference between "
            f"two, over {len(label)} trials of {len(stored)} subjects. p tests whether the "
            "classes' mean vectors differ, by permuting labels within each subject, with Holm's "
            "correction.",
        )
