"""Has a network's learning curve flattened? It decides what a short run can say, and no score."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

#: A flat curve moves by fewer points than this from the second quarter of the epochs to the last.
FLAT_GAIN = 2.0
#: A network that has yet to start learning is flat too, so its loss must have fallen by this share.
LOSS_FALL = 0.2


@dataclass(frozen=True)
class Progress:
    epochs: int
    gain: float  # points of test accuracy, as the mean over subjects; NaN under four epochs
    loss_fall: float  # from the first watched epoch to the last, as a share

    @property
    def shape(self) -> Literal["flat", "falling", "not flat"]:
        if not (self.gain < FLAT_GAIN and self.loss_fall > LOSS_FALL):
            return "not flat"
        return "flat" if self.gain > -FLAT_GAIN else "falling"


def progress(curves: pd.DataFrame) -> Progress:
    """`curves` has a row for each subject and watched `epoch`, with `accuracy` and `loss`."""
    mean = curves.groupby("epoch")[["accuracy", "loss"]].mean()
    epochs = int(mean.index.max())
    share = mean.index / epochs
    early = mean.loc[(share > 1 / 4) & (share <= 1 / 2), "accuracy"].mean()
    late = mean.loc[share > 3 / 4, "accuracy"].mean()
    return Progress(
        epochs=epochs,
        gain=100 * float(late - early) if epochs >= 4 else float("nan"),
        loss_fall=float(1 - mean["loss"].iloc[-1] / mean["loss"].iloc[0]),
    )
