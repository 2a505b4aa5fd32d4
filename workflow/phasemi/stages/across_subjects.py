"""Cross-validate decoders by leaving one subject out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from phasemi.evaluation.protocols import PROTOCOLS
from phasemi.models.model import Model
from phasemi.stages.base import CohortStage
from phasemi.stages.caps import Cap, recorded_caps
from phasemi.stages.data import FeatureStage, TrialStage
from phasemi.tasks import Task

if TYPE_CHECKING:
    from phasemi.evaluation.cross_validation import CrossValidation


@dataclass(frozen=True, kw_only=True)
class Transfer:
    """One decoder, scored on each subject after learning from others who have their channels."""

    data: tuple[TrialStage, ...] | tuple[FeatureStage, ...]  # one for each subject
    task: Task
    model: Model

    def caps(self) -> list[Cap]:
        """Features cannot be taken anew on other channels, so they serve only at the same sites."""
        if trials := [data for data in self.data if isinstance(data, TrialStage)]:
            return recorded_caps(trials, self.model, "all")
        by_sites = defaultdict(list)
        for features in self.data:
            assert isinstance(features, FeatureStage)
            by_sites[tuple(features.load("site")["site"].tolist())].append(features.subject)
        return [
            Cap(channels=list(sites), wearers=own, members=own) for sites, own in by_sites.items()
        ]


@dataclass(frozen=True, kw_only=True)
class FitAcrossSubjects(CohortStage):
    """Only the subjects' features are in memory together, not their trials."""

    folder = "train"
    prefix = "fit_"
    suffixes = (".csv", ".json", ".checks.json")

    transfers: tuple[Transfer, ...]
    seed: int
    batch: str  # names the transfers, for people

    @property
    def label(self) -> str:
        return self.batch

    def run(self, out: Path) -> None:
        from phasemi.stages.training.predictions import write_predictions

        write_predictions(out, self.validations())

    def validations(self) -> Iterator[CrossValidation]:
        for transfer in self.transfers:
            for cap in transfer.caps():
                if len(cap.members) > 1:
                    yield self._prepare(transfer, cap)

    def _prepare(self, transfer: Transfer, cap: Cap) -> CrossValidation:
        """It tests the cap's wearers, and trains on its other members."""
        from phasemi.evaluation.cross_validation import CrossValidation, pooled
        from phasemi.evaluation.folds import held_out_folds
        from phasemi.stages.training.samples import load_samples

        task, model = transfer.task, transfer.model
        by_subject = {
            data.subject: load_samples(
                data, labels=task.labels, model=model, channels=cap.channels, seed=self.seed
            )
            for data in transfer.data
            if data.subject in cap.members
        }
        samples = pooled(by_subject)
        subjects = samples.index["subject"]
        folds = held_out_folds(subjects, samples.index["label"])
        names = {"task": task.name, "model": model.name, "control": "none", "repeat": 0}
        return CrossValidation(
            names=names | {"held_out": "subject"},
            samples=samples,
            folds=[(train, test) for train, test in folds if subjects[test[0]] in cap.wearers],
            protocols=(PROTOCOLS["subject"],),
        )
