"""Re-reference a channel set."""

from dataclasses import dataclass, replace
from pathlib import Path

from phasemi.choices import ChannelSet, ReferenceName
from phasemi.preprocessing.referencing import rereference
from phasemi.stages.base import Size
from phasemi.stages.data import TrialStage
from phasemi.stages.epoch import Epoch


@dataclass(frozen=True, kw_only=True)
class Reference(TrialStage):
    """The set is picked first, or an average would carry the other channels into a control."""

    folder = "reference"

    trials: Epoch
    reference: ReferenceName
    channels: ChannelSet = "all"

    @property
    def label(self) -> str:
        return f"{self.channels}_{self.reference}"

    @property
    def size(self) -> Size:
        return replace(self.trials.size, channels=self.description.channel_count(self.channels))

    def run(self, out: Path) -> None:
        trials = self.trials.load()
        picked = trials.pick(trials.channel_set(self.channels))
        self.save(out, rereference(picked, self.reference))
