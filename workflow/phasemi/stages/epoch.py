"""Cut trials."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from phasemi.stages.base import Size
from phasemi.stages.data import TrialStage

if TYPE_CHECKING:
    from phasemi.choices import Window
    from phasemi.stages.data import RecordingStage


@dataclass(frozen=True, kw_only=True)
class Epoch(TrialStage):
    folder = "epoch"

    recording: RecordingStage
    window: Window
    margin: float = 1.0  # seconds at both ends, for later filters and transforms to settle in
    reject: float | None = None  # robust deviations; None keeps every trial
    rest_segments: int = 0

    @property
    def label(self) -> str:
        return f"{self.window[0]:g}to{self.window[1]:g}s"

    @property
    def size(self) -> Size:
        seconds = self.window[1] - self.window[0] + 2 * self.margin
        return replace(
            self.recording.size, seconds=seconds, trials=self.recording.cues + self.rest_segments
        )

    def run(self, out: Path) -> None:
        from phasemi.preprocessing.epoching import cut_trials

        trials = cut_trials(
            self.recording.load(),
            window=self.window,
            margin=self.margin,
            reject=self.reject,
            rest_segments=self.rest_segments,
        )
        self.save(out, trials)
