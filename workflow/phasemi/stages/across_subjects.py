"""Cross-validate decoders by leaving one subject out."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from phasemi.evaluation.protocols import PROTOCOLS
from phasemi.models.model import Model
from phasemi.stages.base import CohortStage
from phasemi.stages.data import FeatureStage, TrialStage
from phasemi.tasks import Task

if TYPE_CHECKING:
    from phasemi.evaluation.cross_validation import CrossValidation

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Transfer:
    """One decoder, scored on each subject after learning from the others."""

    data: tuple[TrialStage, ...] | tuple[FeatureStage, ...]  # one for each subject
    task: Task
    model: Model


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

        prepared = (self.prepare(transfer) for transfer in self.transfers)
        write_predictions(out, (validation for validation in prepared if validation))

    def prepare(self, transfer: Transfer) -> CrossValidation | None:
        from phasemi.evaluation.cross_validation import CrossValidation, pooled
        from phasemi.evaluation.folds import held_out_folds
        from phasemi.stages.training.samples import load_samples, shared_channels

        trials = [data for data in transfer.data if isinstance(data, TrialStage)]
        channels = shared_channels(trials, "all") if trials else None
        model = transfer.model
        by_subject = {
            data.subject: load_samples(
                data,
                labels=transfer.task.labels,
                model=model,
                channels="all" if channels is None else channels,
                seed=self.seed,
            )
            for data in transfer.data
        }
        if len({own.x.shape[1:] for own in by_subject.values()}) > 1:
            log.warning("The subjects' sites differ, so %s cannot cross subjects.", model.name)
            return None
        samples = pooled(by_subject)
        names = {"task": transfer.task.name, "model": model.name, "control": "none", "repeat": 0}
        return CrossValidation(
            names=names | {"held_out": "subject"},
            samples=samples,
            folds=held_out_folds(samples.index["subject"], samples.index["label"]),
            protocols=(PROTOCOLS["subject"],),
        )
