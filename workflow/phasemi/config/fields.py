"""Types that the config's sections share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from phasemi.errors import unknown
from phasemi.tasks import TASKS


class Section(BaseModel):
    """A mapping whose unknown keys are errors. A field's docstring is its documentation."""

    model_config = ConfigDict(
        extra="forbid",
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_is_unset(cls, given: Any) -> Any:
        """YAML reads a list or a mapping whose lines are all commented out as null."""
        if not isinstance(given, dict):
            return given
        fields = cls.model_fields.items()
        nested = {
            name for name, field in fields if isinstance(field.default, dict | list | Section)
        }
        return {
            key: value for key, value in given.items() if value is not None or key not in nested
        }


def one_of(what: str, valid: Any) -> AfterValidator:
    def check(value: str) -> str:
        if value not in valid:
            raise unknown(what, value, valid)
        return value

    return AfterValidator(check)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"[{pair[0]:g}, {pair[1]:g}] must go from low to high.")
    return pair


#: Marks a list that may be given as its single item, and whose repeats are dropped.
Items = BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value)
Unique = AfterValidator(lambda items: list(dict.fromkeys(items)))
Some = Field(min_length=1)

Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1)]
Folds = Annotated[int, Field(ge=2)]
Window = Annotated[tuple[float, float], AfterValidator(_rising)]
Band = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]
Names = Annotated[list[str], Items, Some, Unique]
Tasks = Annotated[list[Annotated[str, one_of("task", TASKS)]], Items, Some, Unique]
