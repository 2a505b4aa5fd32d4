"""Trials of what was recorded before each cue, for the `precue` control."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phasemi.choices import Band, ReferenceName
from phasemi.errors import PhasemiError, listing
from phasemi.preprocessing.before_cue import before_cues
from phasemi.preprocessing.epoching import cut_trials
from phasemi.preprocessing.referencing import rereference
from phasemi.preprocessing.trials import Trials
from phasemi.stages.base import Size
from phasemi.stages.data import TrialStage
from phasemi.stages.filter import cleaned_signals
from phasemi.stages.ica import Ica
from phasemi.stages.read import Read


@dataclass(frozen=True, kw_only=True)
class BeforeCue(TrialStage):
    """It does the work of `Filter`, `Epoch` and `Reference`, and keeps only the last result."""

    folder = "before_cue"

    recording: Read
    seconds: float
    guard: float  # seconds before the cue that are left out, as a marker may come late
    band: Band | None = None
    fir: bool = False
    ica: Ica | None = None
    regress_eog: bool = False
    margin: float = 0  # mirrored signal, which is added on loading
    reject: float | None = None
    drop_flagged: bool = False
    labels: tuple[str, ...] | None = None
    reference: ReferenceName | None = None

    @property
    def label(self) -> str:
        return f"{self.seconds:g}s"

    @property
    def size(self) -> Size:
        seconds = self.seconds + 2 * self.margin
        trials = self.recording.cues_of(self.labels)
        return replace(self.recording.size, seconds=seconds, trials=trials)

    def run(self, out: Path) -> None:
        pieces = before_cues(self.recording.load(), seconds=self.seconds, guard=self.guard)
        if self.band:
            pieces = cleaned_signals(
                pieces, self.band, fir=self.fir, ica=self.ica, regress_eog=self.regress_eog
            )
        trials = cut_trials(
            pieces, window=(-self.seconds, 0), reject=self.reject, drop_flagged=self.drop_flagged
        )
        if self.labels:
            if missing := set(self.labels) - set(trials.index["label"]):
                raise PhasemiError(f"No trial of {listing(sorted(missing))} has a pause before it.")
            trials = trials.of(self.labels)
        if self.reference:
            trials = rereference(trials.pick(trials.channel_set("all")), self.reference)
        self.save(out, trials)

    def load(self) -> Trials:
        trials = super().load()
        samples = round(self.margin * trials.sfreq)
        data = np.pad(trials.data, ((0, 0), (0, 0), (samples, samples)), "reflect")
        return replace(trials, data=data, margin=samples / trials.sfreq)
