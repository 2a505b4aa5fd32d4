"""Gather what subjects lend to a model that borrows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phasemi.choices import ChannelSet
from phasemi.models.lending import MOST_LENT, Lent
from phasemi.models.model import Model
from phasemi.stages.base import CohortStage
from phasemi.stages.data import ArrayStage, TrialStage
from phasemi.storage import write_arrays
from phasemi.tasks import Task


@dataclass(frozen=True, kw_only=True)
class Pool(ArrayStage, CohortStage):
    """A share of the first `lenders` subjects' trials, on the channels that all subjects have."""

    folder = "pool"

    trials: tuple[TrialStage, ...]  # one for each subject
    task: Task
    model: Model
    channels: ChannelSet
    lenders: int

    @property
    def label(self) -> str:
        return f"{self.task.name}_{self.model.name}_{self.channels}"

    @property
    def lent_trials(self) -> int:
        return min(sum(trials.size.trials for trials in self.trials[: self.lenders]), MOST_LENT)

    def run(self, out: Path) -> None:
        from phasemi.stages.training.samples import load_samples, shared_channels

        names = shared_channels(self.trials, self.channels)
        lenders, shares = self.trials[: self.lenders], []
        for trials in lenders:
            own = load_samples(trials, labels=self.task.labels, model=self.model, channels=names)
            values = own.estimator.lend(own.x).astype(np.float16)
            shares.append(Lent.share_of(trials.subject, values, own.index["label"], len(lenders)))
        lent = Lent.joined(shares)
        write_arrays(
            f"{out}.npz",
            values=lent.values,
            dims=["trial", "view", "feature"],
            label=lent.labels,
            subject=lent.subjects,
            channel=names,
        )

    def channel_names(self) -> list[str]:
        return self.load("channel")["channel"].tolist()

    def lent_to(self, subject: str) -> Lent:
        """The other subjects' trials: nobody borrows their own test trials."""
        stored = self.load()
        lent = Lent(values=stored["values"], labels=stored["label"], subjects=stored["subject"])
        return lent.take(lent.subjects != subject)
