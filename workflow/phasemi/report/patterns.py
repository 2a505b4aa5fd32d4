"""A decoder's patterns, as a scalp map for each class and band."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phasemi.report import scalp
from phasemi.report.style import Drawing, colour_scale, new_figure
from phasemi.stages.data import ArrayStage
from phasemi.titles import class_title

MEANING = (
    "The change of each channel's power that goes with a rise of the ensemble's score for that "
    "class by one standard deviation. Blue is less power, as over an active motor area. With "
    "two classes, the second one's map is the first one's with its sign reversed. The maps come "
    "from a fit to all trials, so noise gives maps too: read them beside the accuracy."
)


@dataclass(frozen=True, kw_only=True)
class MapRow:
    title: str
    values: np.ndarray  # (bands, channels)
    channels: np.ndarray
    positions: np.ndarray


def pattern_rows(stages: Sequence[ArrayStage], prefix: str = "") -> list[MapRow]:
    """One task's mean over subjects, on the channels that all have: a row for each class."""
    stored = [stage.load() for stage in stages]
    first = stored[0]
    shared = np.all([np.isin(first["channel"], own["channel"]) for own in stored], axis=0)
    names = first["channel"][shared]
    if len(names) < 2:
        return []
    each = [own["values"][..., [list(own["channel"]).index(n) for n in names]] for own in stored]
    rows = [
        MapRow(
            title=prefix + class_title(label),
            values=values,
            channels=names,
            positions=first["positions"][shared],
        )
        for label, values in zip(first["label"], np.mean(each, axis=0), strict=True)
    ]
    return rows if len(rows) > 2 else rows[:1]


def draw_maps(rows: Sequence[MapRow], columns: Sequence[str], caption: str) -> Drawing:
    """In dB, on one scale around 0."""
    limit = max(np.abs(row.values).max() for row in rows) or 1
    scale = colour_scale(-limit, limit, "RdBu_r")
    figure = new_figure(max(6, 1.3 + 1.8 * len(columns)), 0.9 + 1.7 * len(rows))
    axes = figure.subplots(len(rows), len(columns), squeeze=False)
    for row, own in zip(rows, axes, strict=True):
        for ax, values in zip(own, row.values, strict=True):
            scalp.topography(ax, values, row.positions, row.channels, scale)
        own[0].set_ylabel(row.title)
    for ax, title in zip(axes[0], columns, strict=True):
        ax.set_title(title)
    figure.colorbar(scale, ax=axes, label="change of power (dB)", shrink=0.8)
    if not scalp.on_scalp(rows[0].positions):
        caption += " The channels' places are unknown, so they stand on a ring."
    return Drawing(figure, caption)
