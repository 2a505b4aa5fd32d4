"""One trial on its way through PSNet, for Figs 1, 3 and 4."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phasemi.models.kinds import PairNetwork
from phasemi.stages.base import SubjectStage
from phasemi.stages.data import ArrayStage, TrialStage
from phasemi.stages.train import TrainAndSave
from phasemi.storage import write_arrays
from phasemi.tasks import Task

#: Seconds. Where no Phaser-PSNet was trained, the shifter's kernel is set to this delay.
EXAMPLE_DELAY = 0.025


@dataclass(frozen=True, kw_only=True)
class Passage(ArrayStage, SubjectStage):
    """Each layer's output for the first held-out trial of the first fold.

    Without `weights`, it is the first trial in an untrained network.
    """

    folder = "passage"

    trials: TrialStage
    task: Task
    model: PairNetwork
    weights: TrainAndSave | None

    @property
    def label(self) -> str:
        return self.model.name

    def run(self, out: Path) -> None:
        import torch

        from phasemi.models.layers.filter_bank import even_bands

        trials = self.trials.load().of(self.task.labels)
        trials = trials.pick(trials.channel_set("all"))
        x, labels = trials.window(), trials.index["label"]
        decoder = replace(self.model, device="cpu", epochs=0).build(sfreq=trials.sfreq)
        shown = 0
        if self.weights:
            state = torch.load(self.weights.file(".pt"), weights_only=True)["folds"][0]
            decoder.restore(state)
            shown = trials.index["trial"].tolist().index(min(state["test_trials"]))
        else:
            decoder.fit(x, labels)

        network, signal = decoder.network_.eval(), decoder.prepare(x[[shown]])
        bands, taps = network.bank.shape
        shifter_learned = bool(self.weights and self.model.phase_shifter)
        with torch.no_grad():
            layers = {
                "values": signal,
                "sources": network.spatial(signal),
                "components": network.band_norm(network.components(signal)),
                "amplitudes": network.amplitudes(signal),
                "logits": network(signal)[:, np.searchsorted(decoder.classes_, self.task.labels)],
            }
            if shifter_learned:
                kernels = network.shifter
            else:
                delayed = taps // 2 - round(EXAMPLE_DELAY * trials.sfreq)
                kernels = torch.eye(taps)[delayed].repeat(network.pairs, 1)
            layers["shifted"] = network.shifted(layers["sources"], kernels)
            reliance = network.classifier.weight.norm(dim=0).view(bands, network.pairs)
        write_arrays(
            f"{out}.npz",
            **{name: output[0].numpy() for name, output in layers.items()},
            dims=["channel", "time"],
            channel=trials.names,
            time=trials.start + np.arange(x.shape[-1]) / trials.sfreq,
            band=even_bands(trials.sfreq),
            maps=network.maps.detach().numpy(),
            kernels=kernels.detach().numpy(),
            shifter_learned=shifter_learned,
            reliance=reliance.numpy(),
            classes=self.task.labels,
            label=labels[shown],
        )
