"""What the ensemble learned, as a pattern over the channels for each band."""

from dataclasses import dataclass
from pathlib import Path

from phasemi.stages.base import SubjectStage
from phasemi.stages.data import ArrayStage, TrialStage
from phasemi.stages.train import Decoding
from phasemi.storage import write_arrays


@dataclass(frozen=True, kw_only=True)
class Patterns(ArrayStage, SubjectStage):
    """The patterns of a decoder that is fitted to all of one subject's trials. It scores none."""

    folder = "patterns"

    decoding: Decoding

    @property
    def label(self) -> str:
        return self.decoding.task.name

    def run(self, out: Path) -> None:
        assert isinstance(self.decoding.data, TrialStage)
        trials, samples = self.decoding.data.load(), self.decoding.samples()
        head = samples.estimator.fit(samples.x, samples.index["label"], self.decoding.cohort())
        write_arrays(
            f"{out}.npz",
            values=head.patterns_,
            dims=["label", "band", "channel"],
            label=head.classes_,
            band=[f"{low:g}-{high:g} Hz" for low, high in self.decoding.model.build().bands],
            channel=head.ch_names,
            positions=trials.pick(head.ch_names).positions,
        )
