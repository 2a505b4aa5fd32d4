"""The files that a user's decoder really imports and opens, as Python's audit events tell them."""

import json
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.util import cache_from_source, source_from_cache
from pathlib import Path
from typing import Any

from phasemi.checksums import checksum
from phasemi.errors import ChangedError
from phasemi.execution.code import Code, digest
from phasemi.models.user_code import Factory
from phasemi.stages.base import Stage, contents

#: Stands for the decoder's folder in a file's name, so that the two may move together.
FOLDER = "{decoder}"
_SYSTEM = ("/dev", "/etc", "/proc", "/run", "/sys", "/usr/lib", "/usr/share")
#: Libraries count by their versions.
_LIBRARY_FOLDERS = {"site-packages", "dist-packages", "__pycache__"}


def factories(stage: Stage) -> list[Factory]:
    """Of the user's decoders that the stage runs."""
    return [value for _, value in contents(stage) if isinstance(value, Factory)]


def are_unchanged(stage: Stage, files: Mapping[str, str | None]) -> bool:
    """`files` are those that `watching` has found."""
    folder = _folder(stage)
    return all(
        _content(Path(name.replace(FOLDER, str(folder), 1)), stage) == known
        for name, known in files.items()
    )


@contextmanager
def watching(stage: Stage, code: Code) -> Iterator[dict[str, str | None]]:
    """Gives a dict, which at the end has the checksum of each file that was read meanwhile.

    The planned `code` is left out, and so is what the decoder has written itself.
    """
    files: dict[str, str | None] = {}
    if not factories(stage):
        yield files
        return
    watch = _Watch(stage, code)
    sys.addaudithook(watch.hear)
    try:
        yield files
    finally:
        watch.is_on = False
    for file, content in watch.read.items():
        if _content(file, stage) == content:
            files[_name(file, _folder(stage))] = content
        elif file not in watch.written:
            raise ChangedError(str(file))


class _Watch:
    def __init__(self, stage: Stage, code: Code) -> None:
        self.stage, self.planned, self.is_on = stage, code.sources, True
        self.read: dict[Path, str | None] = {}
        self.written: set[Path] = set()
        ours = [Path(stage.place.results, name).absolute() for name in ("stages", "provenance")]
        self.unwatched = [*map(Path, [*_SYSTEM, sysconfig.get_path("stdlib")]), *ours]
        for factory in factories(stage):
            # Python would take its compiled copy for current if an edit kept the size and date.
            for file in factory.files if factory.folder else ():
                with suppress(OSError):
                    Path(cache_from_source(file)).unlink()
            # A library that is written in C opens its files unheard.
            for value in json.loads(factory.arguments).values():
                if isinstance(value, str) and os.access(value, os.F_OK):
                    self._note_reading(Path(value).absolute())

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and self.is_on and not isinstance(arguments[0], int):
            file, flags = Path(os.fsdecode(arguments[0])).absolute(), arguments[2]
            if flags & (os.O_WRONLY | os.O_RDWR):
                self.written.add(file)
            if not flags & os.O_WRONLY:
                self._note_reading(file)
        elif event == "os.rename" and self.is_on:
            self.written.add(Path(os.fsdecode(arguments[1])).absolute())

    def _note_reading(self, file: Path) -> None:
        with suppress(ValueError):  # it is no compiled copy
            file = Path(source_from_cache(file)) if file.suffix == ".pyc" else file
        is_known = file in self.read or str(file) in self.planned
        if is_known or not _LIBRARY_FOLDERS.isdisjoint(file.parts):
            return
        if not any(map(file.is_relative_to, self.unwatched)):
            self.read[file] = None  # since the next line opens it too
            self.read[file] = _content(file, self.stage)


def _content(file: Path, stage: Stage) -> str | None:
    with suppress(OSError):
        if file.is_file():
            return digest(file) if file.suffix == ".py" else checksum(file, stage.place.memo)
    return None


def _folder(stage: Stage) -> Path:
    return Path(next((own.folder for own in factories(stage)), "")).absolute()


def _name(file: Path, folder: Path) -> str:
    """From the decoder's folder if it lies there, or else from the working folder."""
    if file.is_relative_to(folder):
        return f"{FOLDER}/{file.relative_to(folder)}"
    return str(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)
