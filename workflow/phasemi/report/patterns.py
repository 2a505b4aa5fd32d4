"""A decoder's patterns, as a scalp map for each class and band."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phasemi.report import scalp
from phasemi.report.style import Drawing, new_figure, signed_scale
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
    """One task's row for each class. A channel's mean is over the subjects who have it."""
    stored = [stage.load() for stage in stages]
    first = stored[0]
    positions: dict[str, np.ndarray] = {}
    by_channel = defaultdict(list)
    for own in stored:
        for row, name in enumerate(own["channel"]):
            positions.setdefault(name, own["positions"][row])
            by_channel[name].append(own["values"][..., row])
    means = np.stack([np.mean(each, axis=0) for each in by_channel.values()], axis=-1)
    rows = [
        MapRow(
            title=prefix + class_title(label),
            values=values,
            channels=np.array(list(positions)),
            positions=np.array(list(positions.values())),
        )
        for label, values in zip(first["label"], means, strict=True)
    ]
    return rows if len(rows) > 2 else rows[:1]


def draw_maps(rows: Sequence[MapRow], columns: Sequence[str], caption: str) -> Drawing:
    """In dB, on one scale around 0."""
    scale = signed_scale(max(np.abs(row.values).max() for row in rows))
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
