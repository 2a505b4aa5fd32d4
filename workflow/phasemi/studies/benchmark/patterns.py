"""What the ensemble learned, as a scalp map for each band."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from phasemi.report import scalp
from phasemi.report.labels import task_title
from phasemi.report.style import Drawing, FigureStage, colour_scale, left_out, new_figure
from phasemi.stages.base import SubjectStage
from phasemi.stages.data import ArrayStage, TrialStage
from phasemi.storage import write_arrays

if TYPE_CHECKING:
    from phasemi.stages.train import Decoding


@dataclass(frozen=True, kw_only=True)
class Patterns(ArrayStage, SubjectStage):
    """The patterns of a decoder that is fitted to all of one subject's trials. It scores none."""

    folder = "patterns"

    decoding: Decoding

    @property
    def label(self) -> str:
        return self.decoding.task.name

    def run(self, out: Path) -> None:
        assert isinstance(self.decoding.data, TrialStage)
        trials, samples = self.decoding.data.load(), self.decoding.samples()
        head = samples.estimator.fit(samples.x, samples.index["label"], self.decoding.cohort())
        write_arrays(
            f"{out}.npz",
            values=head.patterns_,
            dims=["label", "band", "channel"],
            label=head.classes_,
            band=[f"{low:g}-{high:g} Hz" for low, high in self.decoding.model.build().bands],
            channel=head.ch_names,
            positions=trials.pick(head.ch_names).positions,
        )


@dataclass(frozen=True, kw_only=True)
class _Row:
    title: str
    values: np.ndarray  # (bands, channels)
    channels: np.ndarray
    positions: np.ndarray


def _mean_rows(stages: Sequence[Patterns]) -> list[_Row]:
    """One task's mean over subjects, on the channels that all have: a row for each class."""
    stored = [stage.load() for stage in stages]
    first = stored[0]
    shared = np.all([np.isin(first["channel"], own["channel"]) for own in stored], axis=0)
    names = first["channel"][shared]
    each = [own["values"][..., [list(own["channel"]).index(n) for n in names]] for own in stored]
    rows = [
        _Row(
            title=f"{task_title(stages[0].label)}:\n{label.replace('_', ' ')}",
            values=values,
            channels=names,
            positions=first["positions"][shared],
        )
        for label, values in zip(first["label"], np.mean(each, axis=0), strict=True)
    ]
    if len(names) < 2:
        return []
    return rows if len(rows) > 2 else rows[:1]  # of two classes, one is the other's negative


@dataclass(frozen=True, kw_only=True)
class PatternsFigure(FigureStage):
    patterns: tuple[Patterns, ...]

    def draw(self) -> Drawing:
        rows = []
        for task in dict.fromkeys(stage.label for stage in self.patterns):
            rows += _mean_rows([stage for stage in self.patterns if stage.label == task])
        if not rows:
            return left_out("the subjects have fewer than two channels in common.")
        bands = self.patterns[0].load("band")["band"]
        limit = max(np.abs(row.values).max() for row in rows)
        scale = colour_scale(-limit, limit, "RdBu_r")
        figure = new_figure(1.3 + 1.7 * len(bands), 0.9 + 1.7 * len(rows))
        axes = figure.subplots(len(rows), len(bands), squeeze=False)
        for row, own in zip(rows, axes, strict=True):
            for ax, values in zip(own, row.values, strict=True):
                scalp.topography(ax, values, row.positions, row.channels, scale)
            own[0].set_ylabel(row.title)
        for ax, band in zip(axes[0], bands, strict=True):
            ax.set_title(band)
        figure.colorbar(scale, ax=axes, label="power (dB)", shrink=0.8)
        return Drawing(
            figure,
            "The change of each channel's power that goes with a rise of the ensemble's score for "
            "that class by one standard deviation, as the mean over subjects. Blue is less power, "
            "as over an active motor area. Of two classes, the other's map is the negative. The "
            "maps come from a fit to all trials, so noise gives maps too: read them beside the "
            "accuracy. Colour away from the dots is extrapolated; the forehead is not used.",
        )
