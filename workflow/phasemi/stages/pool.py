"""Gather what subjects lend to a model that borrows."""

from dataclasses import dataclass
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from phasemi.choices import ChannelSet
from phasemi.models.lending import MOST_LENT, Lent
from phasemi.models.model import Model
from phasemi.stages.base import CohortStage
from phasemi.stages.caps import Cap, recorded_caps
from phasemi.stages.data import TrialStage
from phasemi.storage import read_arrays, write_arrays
from phasemi.tasks import Task


@dataclass(frozen=True, kw_only=True)
class Pool(CohortStage):
    """For each cap that some subject wears, a share of its lenders' trials on its channels.

    In the file, `cap` has a number for each `subject`. Under that number are the arrays `0/channel`
    and, if anybody lends, `0/values`, `0/label` and `0/lender`.
    """

    folder = "pool"
    suffixes = (".npz",)

    trials: tuple[TrialStage, ...]  # one for each subject
    task: Task
    model: Model
    channels: ChannelSet
    donors: int

    @property
    def label(self) -> str:
        return f"{self.task.name}_{self.model.name}_{self.channels}"

    @property
    def lent_trials(self) -> int:
        """About the most that one subject borrows."""
        return min(sum(trials.size.trials for trials in self.trials[: self.donors + 1]), MOST_LENT)

    def run(self, out: Path) -> None:
        caps = recorded_caps(self.trials, self.model, self.channels)
        numbers = {subject: number for number, cap in enumerate(caps) for subject in cap.wearers}
        write_arrays(f"{out}.npz", subject=list(numbers), cap=list(numbers.values()))
        with ZipFile(f"{out}.npz", "a") as archive:  # so that one cap is in memory at a time
            for number, cap in enumerate(caps):
                for name, array in self._arrays(cap).items():
                    with archive.open(f"{number}/{name}.npy", "w") as file:
                        np.save(file, array)

    def _arrays(self, cap: Cap) -> dict[str, np.ndarray]:
        from phasemi.stages.training.samples import load_samples

        arrays = {"channel": np.array(cap.channels, str)}
        by_subject = {trials.subject: trials for trials in self.trials}
        lenders, shares = [by_subject[subject] for subject in cap.lenders(self.donors)], []
        if not lenders or len(cap.channels) < 2:  # too few channels fail the wearers' jobs alone
            return arrays
        for trials in lenders:
            own = load_samples(
                trials, labels=self.task.labels, model=self.model, channels=cap.channels
            )
            values = own.estimator.lend(own.x).astype(np.float16)
            shares.append(Lent.share_of(trials.subject, values, own.index["label"], len(lenders)))
        lent = Lent.joined(shares)
        return arrays | {"values": lent.values, "label": lent.labels, "lender": lent.subjects}

    def channels_of(self, subject: str) -> list[str]:
        """Those of the subject's own that the model reads, in the order of the lent trials."""
        name = f"{self._cap_number(subject)}/channel"
        return read_arrays(self.file(".npz"), name)[name].tolist()

    def lent_to(self, subject: str) -> Lent | None:
        """The other subjects' trials: nobody borrows their own test trials."""
        number = self._cap_number(subject)
        with np.load(self.file(".npz")) as stored:
            if f"{number}/values" not in stored:
                return None
            lent = Lent(
                values=stored[f"{number}/values"].astype(np.float32),
                labels=stored[f"{number}/label"],
                subjects=stored[f"{number}/lender"],
            )
        return lent.take(lent.subjects != subject)

    def _cap_number(self, subject: str) -> int:
        stored = read_arrays(self.file(".npz"), "subject", "cap")
        return stored["cap"][stored["subject"] == subject].item()
