"""Hand the planned stages and their code to the jobs, as JSON.

A command line cannot hold them: Windows allows 8,191 characters.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from phasemi.execution.code import Code, Source
from phasemi.stages.base import Stage


def dump(stages: Iterable[Stage], code_of: Callable[[Stage], Code]) -> str:
    """`stages` must hold all that they rest on. Code that they share is stored once."""
    numbers: dict[Code, int] = {}
    encoded = {
        stage.name: _instance(stage) | {"code": numbers.setdefault(code_of(stage), len(numbers))}
        for stage in stages
    }
    return json.dumps({"stages": encoded, "codes": [asdict(code) for code in numbers]})


@cache
def read(path: str) -> dict[str, Any]:
    """The file that `dump` filled. Its name is a hash of its content, so it never changes."""
    return json.loads(Path(path).read_text(encoding="utf-8"))


def code(stored: dict[str, Any], number: int) -> Code:
    found = stored["codes"][number]
    sources = {file: Source(**source) for file, source in found["sources"].items()}
    return Code(**found | {"sources": sources})


def load(stored: dict[str, Any], name: str) -> tuple[Stage, Code]:
    """The stage of that name, equal to the one that was planned, and its code."""

    @cache
    def stage(name: str) -> Stage:
        return decode(stored["stages"][name])

    def decode(value: Any) -> Any:
        match value:
            case list():
                return tuple(decode(item) for item in value)
            case {"stage": name}:
                return stage(name)
            case {"path": path}:
                return Path(path)
            case {"mapping": mapping}:
                return {key: decode(item) for key, item in mapping.items()}
            case {"class": cls, "fields": values}:
                return resolve_name(cls)(**{key: decode(item) for key, item in values.items()})
        return value

    return stage(name), code(stored, stored["stages"][name]["code"])


def _instance(value: Any) -> dict[str, Any]:
    return {
        "class": f"{type(value).__module__}:{type(value).__qualname__}",
        "fields": {part.name: _encode(getattr(value, part.name)) for part in fields(value)},
    }


def _encode(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Stage):
        return {"stage": value.name}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if isinstance(value, Path):
        return {"path": str(value)}
    if isinstance(value, dict):
        return {"mapping": {key: _encode(item) for key, item in value.items()}}
    return _instance(value)
