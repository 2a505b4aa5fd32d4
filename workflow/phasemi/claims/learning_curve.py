"""Has a network's learning curve flattened? It decides what a short run can say, and no score."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

#: A flat curve moves by fewer points than this from the second quarter of the epochs to the last.
FLAT_GAIN = 2.0
#: Test accuracy often stands still for the first epochs, and only then rises. So the training must
#: be over too. As shares of the first loss: it has fallen by FITTED, or it has fallen by STARTED
#: and now falls by less than SETTLED between the same two quarters.
FITTED, STARTED, SETTLED = 2 / 3, 0.2, 0.05


@dataclass(frozen=True)
class Progress:
    epochs: int
    gain: float  # points of test accuracy, as the mean over subjects; NaN under four epochs
    loss_fall: float  # from the first watched epoch to the last, as a share of the first loss
    late_loss_fall: float  # from the second quarter to the last, as the same share

    @property
    def shape(self) -> Literal["flat", "falling", "not flat"]:
        has_settled = self.loss_fall > STARTED and self.late_loss_fall < SETTLED
        is_trained = self.loss_fall > FITTED or has_settled
        if not (is_trained and self.gain < FLAT_GAIN):
            return "not flat"
        return "flat" if self.gain > -FLAT_GAIN else "falling"


def progress(curves: pd.DataFrame) -> Progress:
    """`curves` has a row for each subject and watched `epoch`, with `accuracy` and `loss`."""
    mean = curves.groupby("epoch")[["accuracy", "loss"]].mean()
    epochs, first_loss = int(mean.index.max()), mean["loss"].iloc[0]
    share = mean.index / epochs
    early = mean[(share > 1 / 4) & (share <= 1 / 2)].mean()
    late = mean[share > 3 / 4].mean()
    return Progress(
        epochs=epochs,
        gain=100 * float(late["accuracy"] - early["accuracy"]) if epochs >= 4 else float("nan"),
        loss_fall=float(1 - mean["loss"].iloc[-1] / first_loss),
        late_loss_fall=float((early["loss"] - late["loss"]) / first_loss),
    )
