"""What a study is: a recipe, and its paper's own choices."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar

from phasemi.config.schema import Config
from phasemi.config.studies import StudySettings
from phasemi.errors import PhasemiError, unknown
from phasemi.models.model import Model
from phasemi.stages.data import ArrayStage, FindingStage, TrialStage
from phasemi.stages.score import CohortScores

if TYPE_CHECKING:
    from phasemi.planning.cohort import Case, Cohort
    from phasemi.report.claim import Claim
    from phasemi.report.exhibit import Exhibit

SettingsT = TypeVar("SettingsT", bound=StudySettings)
ModelT = TypeVar("ModelT", bound=Model)


@dataclass(frozen=True, kw_only=True)
class Results:
    """What a recipe makes of one dataset. Whatever these stages rest on is run too."""

    scores: CohortScores
    exhibits: Sequence[Exhibit]  # the paper's tables and figures
    trials: Mapping[Case, TrialStage]  # for the table of data quality
    findings: Sequence[FindingStage] = ()
    unlisted: Sequence[Exhibit] = ()  # files that the report does not show
    patterns: Mapping[Case, ArrayStage] = field(default_factory=dict)  # for the subjects' pages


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
class Study(Generic[SettingsT, ModelT]):
    name: str
    title: str
    paper: str
    authors: str = ""  # as a sentence cites them
    subjects: Mapping[str, Sequence[str]]  # by dataset
    tasks: Sequence[str]
    models: Sequence[ModelT]  # the first is the main one
    other_models: Sequence[ModelT] = ()  # also accepted
    settings: Callable[[Config], SettingsT]
    stated: Stated[SettingsT] | None = None
    #: None if the data can do none of the study.
    recipe: Callable[[Cohort[SettingsT, ModelT]], Results | None]

    @property
    def short_title(self) -> str:
        return self.authors or self.name.capitalize()

    def chosen_models(self, config: Config) -> list[ModelT]:
        asked = {str(study): names for study, names in config.models.items()}.get(self.name)
        if asked is None:
            return list(self.models)
        valid = {model.name: model for model in [*self.models, *self.other_models]}
        for name in asked:
            if name not in valid:
                raise PhasemiError(f"Config `models.{self.name}`: {unknown('model', name, valid)}")
        return [valid[name] for name in asked]
