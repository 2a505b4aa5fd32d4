"""All that a saved decoder holds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phasemi.choices import Window
from phasemi.errors import PhasemiError
from phasemi.live.checks import TrainingRange
from phasemi.live.commands import CommandRule
from phasemi.live.model import Model


@dataclass(frozen=True, kw_only=True)
class HeldOutScore:
    """The subject's strict row of `scores.csv`, for the same method. Shares run from 0 to 1."""

    accuracy: float
    ci_low: float
    ci_high: float
    chance: float
    n_trials: int
    caveat: str


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where a decoder comes from."""

    dataset: str
    subject: str
    task: str
    model: str
    simulated: bool
    reading: dict[str, Any]  # the settings under `recordings.<name>`; empty for a public dataset
    score: HeldOutScore


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a decoder takes and gives."""

    classes: tuple[str, ...]
    channels: tuple[str, ...]  # the EEG of the training recordings, in their order
    used_channels: tuple[str, ...]  # those that the model reads
    sfreq: float
    window: Window  # seconds after a cue
    step: float  # seconds between two windows of a replay or a stream
    task_seconds: float

    @property
    def window_seconds(self) -> float:
        return self.window[1] - self.window[0]

    @property
    def window_samples(self) -> int:
        return round(self.window_seconds * self.sfreq)


@dataclass(frozen=True, kw_only=True)
class Decoder:
    layout: Layout
    model: Model
    training_range: TrainingRange
    rule: CommandRule | None  # None where the model has no gate
    fingerprints: np.ndarray  # of the training trials; see `fingerprints.py`

    def with_threshold(self, threshold: float | None) -> "Decoder":
        """The same decoder with another threshold for its commands. None keeps its own."""
        if threshold is None:
            return self
        if self.rule is None:
            raise PhasemiError("This decoder gives no commands, so it takes no threshold.")
        if not 0 < threshold <= 1:
            raise PhasemiError(f"The threshold must lie between 0 and 1, but it is {threshold:g}.")
        return replace(self, rule=replace(self.rule, threshold=threshold))
