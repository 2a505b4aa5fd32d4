"""Keep only what was recorded before each cue."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from phasemi.stages.base import Size
from phasemi.stages.data import RecordingStage

if TYPE_CHECKING:
    from phasemi.choices import Window
    from phasemi.stages.read import Read


@dataclass(frozen=True, kw_only=True)
class BeforeCue(RecordingStage):
    folder = "before_cue"
    suffixes = ("_raw.fif",)

    recording: Read
    seconds: float
    guard: float  # seconds before the cue that are left out, as a marker may come late

    @property
    def label(self) -> str:
        return f"{self.seconds:g}s"

    @property
    def window(self) -> Window:
        """All of it, for `Epoch`."""
        return (-self.seconds, 0)

    @property
    def size(self) -> Size:
        return replace(self.recording.size, seconds=self.cues * self.seconds)

    def run(self, out: Path) -> None:
        from phasemi.preprocessing.before_cue import before_cues

        pieces = before_cues(self.recording.load(), seconds=self.seconds, guard=self.guard)
        pieces.save(f"{out}_raw.fif")
