"""A model as a recipe sees it: what it can do, and its settings. No decoder is imported here.

The fields that a kind adds are arguments of its estimator. None leaves the estimator's default.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from inspect import signature
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

if TYPE_CHECKING:
    from phasemi.choices import FeatureKind


@dataclass(frozen=True)
class Model:
    name: str  # in the config and in the scores
    title: str = field(compare=False)
    estimator: str  # "module:Class", under phasemi.models
    #: It is cheap enough, and needs none of a person's trials, so `benchmark` also scores it on
    #: subjects that it has never seen.
    crosses_subjects: bool = field(default=False, compare=False, kw_only=True)
    #: It also learns from other subjects, whose trials its head's `lend` prepares.
    borrows: bool = field(default=False, compare=False, kw_only=True)
    #: It trains for a number of epochs, and so gets a job of its own.
    needs_epochs: ClassVar[bool] = False
    #: It picks the motor rows by itself, and avoids the forehead.
    picks_motor_rows: ClassVar[bool] = False

    @property
    def module(self) -> str:
        return "phasemi.models." + self.estimator.partition(":")[0]

    def arguments(self) -> dict[str, Any]:
        declared = {part.name for part in fields(Model)}
        names = [part.name for part in fields(self) if part.compare and part.name not in declared]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def build(self, **facts: Any) -> Any:
        """The unfitted estimator. Of the `facts`, such as `sfreq`, it gets those that it takes."""
        estimator = resolve_name(f"phasemi.models.{self.estimator}")
        taken = signature(estimator).parameters
        facts = {name: value for name, value in facts.items() if name in taken}
        return estimator(**facts, **self.arguments())

    def for_frontal_control(self) -> Self:
        """The same model, able to work on the channels nearest the eyes."""
        return self


@dataclass(frozen=True, kw_only=True)
class SiteModel(Model):
    """A classifier of phase or of band power at C3, C4 and Cz."""

    features: FeatureKind = field(compare=False)
    classifier: Literal["svm", "lda", "rf"]
    average_reference: bool | None = None


@dataclass(frozen=True, kw_only=True)
class FilterBankModel(Model):
    seconds: float | None = None


@dataclass(frozen=True, kw_only=True)
class EnsembleModel(Model):
    picks_motor_rows = True

    phase: bool | None = None
    cohort_weight: float | None = None
    motor_only: bool | None = None

    def for_frontal_control(self) -> Self:
        return replace(self, motor_only=False)


@dataclass(frozen=True, kw_only=True)
class NetworkModel(Model):
    needs_epochs = True

    epochs: int | None = None
    device: str | None = None
    lr: float | None = None
    batch_size: int | None = None


@dataclass(frozen=True, kw_only=True)
class ConnectivityNetwork(NetworkModel):
    """A network on connectivity matrices."""

    centre: bool | None = None


@dataclass(frozen=True, kw_only=True)
class SignalNetwork(NetworkModel):
    """A network on the signals themselves."""

    weight_decay: float | None = None


@dataclass(frozen=True, kw_only=True)
class PairNetwork(SignalNetwork):
    """A network whose spatial filters form pairs, so that their phase locking can be shown."""

    phase_shifter: bool = False
