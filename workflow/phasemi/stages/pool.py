"""Gather what subjects lend to a model that borrows."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from phasemi.stages.base import CohortStage
from phasemi.stages.data import ArrayStage
from phasemi.storage import write_arrays

if TYPE_CHECKING:
    from phasemi.choices import ChannelSet
    from phasemi.models.model import Model
    from phasemi.stages.data import TrialStage
    from phasemi.tasks import Task


@dataclass(frozen=True, kw_only=True)
class Pool(ArrayStage, CohortStage):
    """The first `lenders` subjects' trials, on the channels that all subjects have."""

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
        return sum(trials.size.trials for trials in self.trials[: self.lenders])

    def run(self, out: Path) -> None:
        from phasemi.stages.samples import load_samples, shared_channels

        names = shared_channels(self.trials, self.channels)
        vectors, labels, subjects = [], [], []
        for trials in self.trials[: self.lenders]:
            own = load_samples(trials, labels=self.task.labels, model=self.model, channels=names)
            vectors.append(own.estimator.lend(own.x).astype(np.float32))
            labels.append(own.index["label"])
            subjects.append(np.full(len(own.x), trials.subject))
        write_arrays(
            f"{out}.npz",
            values=np.concatenate(vectors),
            dims=["trial", "view", "feature"],
            label=np.concatenate(labels),
            subject=np.concatenate(subjects),
            channel=names,
        )

    def channel_names(self) -> list[str]:
        return self.load("channel")["channel"].tolist()

    def lent_to(self, subject: str) -> tuple[np.ndarray, np.ndarray]:
        """The other subjects' vectors and labels: nobody borrows their own test trials."""
        stored = self.load()
        others = stored["subject"] != subject
        return stored["values"][others], stored["label"][others]
