"""Cut trials."""

from dataclasses import dataclass, replace
from pathlib import Path

from phasemi.choices import Window
from phasemi.errors import PhasemiError, listing
from phasemi.preprocessing.epoching import cut_trials
from phasemi.stages.base import Size
from phasemi.stages.data import RecordingStage, TrialStage
from phasemi.tasks import REST


@dataclass(frozen=True, kw_only=True)
class Epoch(TrialStage):
    folder = "epoch"

    recording: RecordingStage
    window: Window
    margin: float = 1.0  # seconds at both ends, for later filters and transforms to settle in
    reject: float | None = None  # robust deviations; None keeps every outlier
    drop_flagged: bool = False  # the trials that the dataset's authors mark as bad
    rest_segments: int = 0
    labels: tuple[str, ...] | None = None  # the classes to keep; None keeps all

    @property
    def label(self) -> str:
        return f"{self.window[0]:g}to{self.window[1]:g}s"

    @property
    def size(self) -> Size:
        seconds = self.window[1] - self.window[0] + 2 * self.margin
        trials = self.recording.cues_of(self.labels) + self.rest_segments
        return replace(self.recording.size, seconds=seconds, trials=trials)

    def run(self, out: Path) -> None:
        trials = cut_trials(
            self.recording.load(),
            window=self.window,
            margin=self.margin,
            reject=self.reject,
            rest_segments=self.rest_segments,
            drop_flagged=self.drop_flagged,
        )
        if self.labels and not len(trials.of(self.labels).data):
            raise PhasemiError(
                " ".join([f"It has no trial of {listing(self.labels)}.", *trials.notes])
            )
        self.save(out, trials.of([*self.labels, REST]) if self.labels else trials)
