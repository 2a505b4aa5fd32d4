"""What the ensemble learned, as a scalp map for each band."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from phasemi.report.labels import task_title
from phasemi.report.patterns import MEANING, draw_maps, pattern_rows
from phasemi.report.style import Drawing, FigureStage, left_out
from phasemi.stages.base import SubjectStage
from phasemi.stages.data import ArrayStage, TrialStage
from phasemi.storage import write_arrays

if TYPE_CHECKING:
    from phasemi.stages.train import Decoding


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


@dataclass(frozen=True, kw_only=True)
class PatternsFigure(FigureStage):
    patterns: tuple[Patterns, ...]

    def draw(self) -> Drawing:
        rows = []
        for task in dict.fromkeys(stage.label for stage in self.patterns):
            own = [stage for stage in self.patterns if stage.label == task]
            rows += pattern_rows(own, prefix=f"{task_title(task)}:\n")
        if not rows:
            return left_out("the subjects have fewer than two channels in common.")
        bands = self.patterns[0].load("band")["band"].tolist()
        return draw_maps(rows, bands, f"The mean over subjects. {MEANING}")
