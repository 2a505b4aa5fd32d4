"""A model as a recipe sees it: what it can do, and its settings. No decoder is imported here."""

from dataclasses import dataclass, field, fields
from inspect import signature
from pkgutil import resolve_name
from typing import Any, ClassVar, Self

ANY_CLASSES = 1000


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
    #: The estimator that can also start from none of a person's labels, for the calibration curve.
    newcomer: str | None = field(default=None, compare=False, kw_only=True)
    #: Its fitted head has `patterns_`, which `benchmark` draws.
    gives_patterns: bool = field(default=False, compare=False, kw_only=True)
    #: Its estimator has the method `readout`, so `benchmark` can replay and save it.
    can_be_saved: bool = field(default=False, compare=False, kw_only=True)
    #: With up to so many classes it refits in milliseconds, and so gets a permutation p value.
    permutes_up_to: int = field(default=0, kw_only=True)
    #: It trains for a number of epochs, and so gets a job of its own.
    needs_epochs: ClassVar[bool] = False
    #: It is the user's. It gets every control, each in a job of its own.
    is_own: ClassVar[bool] = False
    #: It leaves out the channels near the eyes by itself.
    avoids_forehead: ClassVar[bool] = False

    @property
    def module(self) -> str:
        return "phasemi.models." + self.estimator.partition(":")[0]

    def arguments(self) -> dict[str, Any]:
        """The settings of its kind that are not None."""
        declared = {part.name for part in fields(Model)}
        names = [part.name for part in fields(self) if part.compare and part.name not in declared]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def build(self, **facts: Any) -> Any:
        """The unfitted estimator. Of the `facts`, such as `sfreq`, it gets those that it takes."""
        estimator = resolve_name(f"phasemi.models.{self.estimator}")
        taken = signature(estimator).parameters
        if "epochs" in taken and not self.needs_epochs:
            raise TypeError(
                f"{self.name} trains for epochs, so register it as a `SignalNetwork`. As a "
                f"`{type(self).__name__}` it would get neither the budget nor the device."
            )
        facts = {name: value for name, value in facts.items() if name in taken}
        return estimator(**facts, **self.arguments())

    def for_frontal_control(self) -> Self:
        """The same model, able to work on the channels nearest the eyes."""
        return self
