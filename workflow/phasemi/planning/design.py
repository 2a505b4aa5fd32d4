"""A study's design: its paper's subjects, tasks, models and claims."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from phasemi.claims.claim import Claim
from phasemi.config.schema import Config
from phasemi.config.studies import StudySettings
from phasemi.errors import PhasemiError, unknown
from phasemi.models.model import Model
from phasemi.planning.own_decoders import own_model

SettingsT = TypeVar("SettingsT", bound=StudySettings)
ModelT = TypeVar("ModelT", bound=Model)


@dataclass(frozen=True, kw_only=True)
class Stated(Generic[SettingsT]):
    """What a paper says: its claims, and the experiment behind them."""

    claims: Sequence[Claim]
    #: For each setting that the paper states, whether these settings follow it on a dataset.
    followed: Callable[[SettingsT, str], Mapping[str, bool]]
    #: The parts of the `paper` budget that the paper itself states.
    budget: Collection[str] = ()
    names_subjects: bool = False
    guess: str = ""  # the caveat beside a `published` score, if that protocol is our guess


@dataclass(frozen=True, kw_only=True)
class Design(Generic[SettingsT, ModelT]):
    name: str
    title: str
    paper: str
    authors: str = ""  # as a sentence cites them
    subjects: Mapping[str, Sequence[str]]  # by dataset
    tasks: Sequence[str]
    models: Sequence[ModelT]  # the first is the main one
    other_models: Sequence[ModelT] = ()  # also accepted
    takes_own_decoders: bool = False
    settings: Callable[[Config], SettingsT]
    stated: Stated[SettingsT] | None = None

    @property
    def short_title(self) -> str:
        return self.authors or self.name.capitalize()

    def chosen_models(self, config: Config) -> list[ModelT]:
        asked = {str(study): names for study, names in config.models.items()}.get(self.name)
        valid = {model.name: model for model in [*self.models, *self.other_models]}
        decoders = config.decoders if self.takes_own_decoders else {}
        own = [cast(ModelT, own_model(name, own, taken=valid)) for name, own in decoders.items()]
        if asked is None:
            return [*self.models, *own]
        valid |= {model.name: model for model in own}
        for name in asked:
            if name not in valid:
                raise PhasemiError(f"Config `models.{self.name}`: {unknown('model', name, valid)}")
        return [valid[name] for name in asked]
