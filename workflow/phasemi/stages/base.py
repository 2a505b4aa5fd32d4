"""A stage: one frozen value that holds its inputs, its settings and its work.

- A field that holds stages, or a `Path`, is an input. Every other field is a setting.
- Both make up the stage's key, so equal stages are one job.
- A field marked `compare=False` shapes no result, and stays out of the key.
"""

from __future__ import annotations

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from phasemi.paths import slug


@dataclass(frozen=True, kw_only=True)
class Size:
    """An amount of signal, for a job's memory and its estimated time."""

    channels: int = 0
    sfreq: float = 0
    seconds: float = 0  # of one trial, or of the whole recording
    trials: int = 1

    @property
    def samples(self) -> float:
        return self.channels * self.sfreq * self.seconds * self.trials


@dataclass(frozen=True, kw_only=True)
class Place:
    """Whose data a stage treats, and the folder that the run writes to."""

    results: str = field(compare=False)
    dataset: str = ""
    subject: str = ""

    @property
    def memo(self) -> Path:
        """The folder that remembers checksums and descriptions of files."""
        return Path(self.results, "stages", "inspect")


@dataclass(frozen=True, kw_only=True)
class Stage(ABC):
    #: Its folder under `stages/`, and its name in the report.
    folder: ClassVar[str]
    #: One for each file that it writes.
    suffixes: ClassVar[tuple[str, ...]]

    @abstractmethod
    def run(self, out: Path) -> Mapping[str, str] | None:
        """Write a file for each suffix. `out` is their path without it.

        A stage that reads recordings returns their checksums by name, for its job's record.
        """

    @classmethod
    @abstractmethod
    def pattern(cls) -> str:
        """Its `name`, with the wildcards of its rule."""

    @property
    @abstractmethod
    def wildcards(self) -> dict[str, str]: ...

    @property
    def place(self) -> Place:
        return self.upstream[0].place

    @property
    def size(self) -> Size:
        """The signal that its files stand for; none, unless a stage says otherwise."""
        return Size()

    @property
    def largest_signal(self) -> float:
        """The samples in the largest signal that it reads or writes."""
        return max(stage.size.samples for stage in [self, *self.upstream])

    @cached_property
    def name(self) -> str:
        """Unique in a run. Its files, its log and its benchmark are named so."""
        return self.pattern().format(**self.wildcards)

    @property
    def stem(self) -> str:
        return f"{self.place.results}/stages/{self.name}"

    def file(self, suffix: str) -> str:
        if suffix not in self.suffixes:
            raise ValueError(f"{type(self).__name__} writes {self.suffixes}, but no {suffix}.")
        return self.stem + suffix

    @cached_property
    def files(self) -> list[str]:
        return [self.stem + suffix for suffix in self.suffixes]

    @cached_property
    def inputs(self) -> dict[str, list[Stage | Path]]:
        """By the name of the field that holds them, which is also their name in the rule."""
        found: dict[str, list[Stage | Path]] = {}
        for name, value in contents(self):
            if isinstance(value, Stage | Path):
                found.setdefault(name, []).append(value)
        return found

    @cached_property
    def upstream(self) -> list[Stage]:
        """The stages that it reads."""
        return [item for items in self.inputs.values() for item in items if isinstance(item, Stage)]

    @property
    def shaped_by(self) -> list[Stage]:
        """Those of them whose files shape its own, so that it follows when they are made again."""
        return self.upstream

    @cached_property
    def settings(self) -> str:
        """All that shapes its files, as JSON. An input stands as its name."""
        return json.dumps(_keyed_fields(self), sort_keys=True)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(f"{type(self).__name__} {self.settings}".encode()).hexdigest()[:8]


@dataclass(frozen=True, kw_only=True)
class SubjectStage(Stage):
    """A stage of one subject: the subject of its first input."""

    #: Tells stages apart that share a folder.
    prefix: ClassVar[str] = ""

    @classmethod
    def pattern(cls) -> str:
        return cls.folder + "/{dataset}/sub-{subject}/" + cls.prefix + "{variant}"

    @property
    def label(self) -> str:
        """A few characters that tell people which variant this is."""
        return self.folder

    @property
    def subject(self) -> str:
        return self.place.subject

    @property
    def wildcards(self) -> dict[str, str]:
        return {
            "dataset": slug(self.place.dataset),
            "subject": slug(self.subject),
            "variant": f"{self.label}-{self.key}",
        }


@dataclass(frozen=True, kw_only=True)
class CohortStage(Stage):
    """A stage of all the subjects of a dataset."""

    prefix: ClassVar[str] = ""

    @classmethod
    def pattern(cls) -> str:
        return cls.folder + "/{dataset}/cohort/" + cls.prefix + "{variant}"

    @property
    def label(self) -> str:
        return self.folder

    @property
    def wildcards(self) -> dict[str, str]:
        return {"dataset": slug(self.place.dataset), "variant": f"{self.label}-{self.key}"}


@dataclass(frozen=True, kw_only=True)
class Output(Stage):
    """A stage whose files have fixed names in the results folder, and which a run asks for."""

    @property
    def stem(self) -> str:
        return f"{self.place.results}/{self.name}"


@dataclass(frozen=True, kw_only=True)
class RunOutput(Output):
    """An output of the whole run, which belongs to no study. By default, `folder` names it."""

    owner: Place

    @classmethod
    def pattern(cls) -> str:
        return cls.folder

    @property
    def wildcards(self) -> dict[str, str]:
        return {}

    @property
    def place(self) -> Place:
        return self.owner


def contents(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Every keyed value within `value`, with its field's name. Inputs are not looked into."""
    if isinstance(value, tuple):
        parts = [(name, item) for item in value]
    elif isinstance(value, dict):
        parts = [(name, item) for item in value.values()]
    elif is_dataclass(value):
        parts = [(part.name, getattr(value, part.name)) for part in fields(value) if part.compare]
    else:
        return
    for part_name, part in parts:
        yield part_name, part
        if not isinstance(part, Stage):
            yield from contents(part, part_name)


def ancestry(stages: Iterable[Stage]) -> dict[str, Stage]:
    """`stages` and all that they rest on, by name, in an order in which they can run."""
    ordered: dict[str, Stage] = {}

    def visit(stage: Stage) -> None:
        if stage.name not in ordered:
            for earlier in stage.upstream:
                visit(earlier)
            ordered[stage.name] = stage

    for stage in stages:
        visit(stage)
    return ordered


def _keyed_fields(value: Any) -> dict[str, Any]:
    return {part.name: _keyed(getattr(value, part.name)) for part in fields(value) if part.compare}


def _keyed(value: Any) -> Any:
    if isinstance(value, Stage):
        return value.name
    if isinstance(value, tuple):
        return [_keyed(item) for item in value]
    if isinstance(value, dict):
        return {key: _keyed(item) for key, item in value.items()}
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, float) and value.is_integer():
        return int(value)  # 8 and 8.0 are one setting
    if is_dataclass(value):
        return {type(value).__name__: _keyed_fields(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(
        f"A stage cannot hold the {type(value).__name__} {value!r}. Use numbers, text, tuples, "
        "dicts and frozen dataclasses."
    )
