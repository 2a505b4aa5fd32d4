"""The PLV of a trained PSNet's pairs, from its saved weights."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from phasemi.evaluation.statistics import (
    Estimate,
    difference_interval,
    mean_interval,
    quantile_interval,
)
from phasemi.models.kinds import PairNetwork
from phasemi.stages.base import SubjectStage
from phasemi.stages.data import ArrayStage, FindingStage, TrialStage
from phasemi.stages.train import TrainAndSave
from phasemi.storage import write_arrays, write_json


def locking(decoder: Any, x: np.ndarray) -> np.ndarray:
    """(trials, pairs, bands): the mean of exp(iΔφ). Its size is the PLV and its angle the lag."""
    phases = np.angle(scipy.signal.hilbert(decoder.components(x)))
    return np.exp(1j * (phases[:, :, 0::2] - phases[:, :, 1::2])).mean(axis=-1).swapaxes(1, 2)


def most_specific(plv: np.ndarray, own: np.ndarray) -> tuple[float, int, int]:
    """The margin, pair and band at which the `own` trials' PLV most exceeds the others'."""
    margins = plv[own].mean(axis=0) - plv[~own].mean(axis=0)
    pair, band = np.unravel_index(margins.argmax(), margins.shape)
    return float(margins.max()), int(pair), int(band)


def _class_findings(
    plv: np.ndarray, untrained: np.ndarray, own: np.ndarray, held_out: np.ndarray
) -> dict[str, dict[str, float]]:
    """The mean, the quartiles and the lead over other classes of one class's chosen pairs.

    All but `own` is (folds, trials). `strict` pools the held-out trials, `published` takes the best
    fold's pair on all trials, and `chance` is the untrained pairs on the held-out trials.
    """
    unseen, before = plv[held_out & own], untrained[held_out & own]
    best = plv[plv[:, own].mean(axis=1).argmax(), own]

    def found(statistic: Callable[..., Any], interval: tuple[float, float]) -> dict[str, float]:
        strict = Estimate(statistic(unseen), *interval).as_finding()
        return strict | {"published": statistic(best), "chance": statistic(before)}

    findings = {"": found(np.mean, mean_interval(unseen))}
    for q in (0.25, 0.5, 0.75):
        findings[f"_q{100 * q:.0f}"] = found(
            partial(np.quantile, q=q), quantile_interval(unseen, q)
        )
    others = plv[held_out & ~own]
    lead = Estimate(unseen.mean() - others.mean(), *difference_interval(unseen, others))
    findings["_lead"] = lead.as_finding()
    return findings


@dataclass(frozen=True, kw_only=True)
class Synchrony(ArrayStage, FindingStage, SubjectStage):
    """Every choice of a pair is made on a fold's training trials."""

    folder = "synchrony"
    suffixes = (".npz", ".json")

    trials: TrialStage
    weights: TrainAndSave
    model: PairNetwork

    @property
    def label(self) -> str:
        return "pairs"

    @property
    def about(self) -> str:
        return self.weights.decodings[0].task.name

    def run(self, out: Path) -> None:
        import torch

        from phasemi.models.layers.filter_bank import even_bands
        from phasemi.stages.training.samples import load_samples

        labels, seed = self.weights.decodings[0].task.labels, self.weights.seed
        on_cpu = replace(self.model, device="cpu")
        samples = load_samples(self.trials, labels=labels, model=on_cpu, seed=seed)
        x, label, decoder = samples.x, samples.index["label"], samples.estimator
        folds = torch.load(self.weights.file(".pt"), weights_only=True)["folds"]
        trained = np.stack([locking(decoder.restore(fold), x) for fold in folds])
        starts = (decoder.set_params(epochs=0, random_state=seed + n) for n in range(len(folds)))
        untrained = np.stack([locking(start.fit(x, label), x) for start in starts])
        held_out = np.array(
            [np.isin(samples.index["trial"], fold["test_trials"]) for fold in folds]
        )

        choices = np.array(
            [
                [most_specific(np.abs(z[~test]), label[~test] == own) for own in labels]
                for z, test in zip(trained, held_out, strict=True)
            ]
        )  # (folds, classes, 3)
        findings = {}
        folds_in_turn = range(len(folds))
        for index, own in enumerate(labels):
            _, pairs, bands = choices[:, index].astype(int).T
            quantities = _class_findings(
                plv=np.abs(trained[folds_in_turn, :, pairs, bands]),
                untrained=np.abs(untrained[folds_in_turn, :, pairs, bands]),
                own=label == own,
                held_out=held_out,
            )
            for suffix, found in quantities.items():
                findings[f"plv_{own}{suffix} {self.subject}"] = found
        write_json(f"{out}.json", findings)

        trials = self.trials.load()
        trials = trials.pick(trials.channel_set("all"))
        best = choices[..., 0].argmax(axis=1)
        write_arrays(
            f"{out}.npz",
            values=trained,
            dims=["fold", "trial", "pair", "band"],
            untrained=untrained,
            held_out=held_out,
            chosen=np.column_stack([best, choices[range(len(folds)), best, 1:]]).astype(int),
            filters=decoder.restore(folds[0]).spatial_filters(),
            band=even_bands(trials.sfreq),
            label=label,
            classes=labels,
            subject=self.subject,
            channel=trials.names,
            positions=trials.positions,
        )
