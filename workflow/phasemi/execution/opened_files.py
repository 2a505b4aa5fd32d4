"""What a user's decoder really imports, opens and lists, as Python's audit events tell it."""

import json
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.util import cache_from_source, source_from_cache
from pathlib import Path
from typing import Any

from phasemi.checksums import checksum, combined
from phasemi.errors import ChangedError
from phasemi.execution.code import Code, digest
from phasemi.models.user_code import Factory
from phasemi.stages.base import Stage, contents

#: Stands for the decoder's folder in a file's name, so that the two may move together.
FOLDER = "{decoder}"
_SYSTEM = ("/etc", "/proc", "/sys", "/usr/lib", "/usr/share")
_EVENTS = {"open", "os.rename", "os.listdir", "os.scandir"}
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

    The planned `code` is left out, and so is what the decoder's own jobs have changed.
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
        elif not watch.mark_of_writing(file).exists():
            raise ChangedError(str(file))


class _Watch:
    def __init__(self, stage: Stage, code: Code) -> None:
        self.stage, self.planned, self.is_on = stage, code.sources, True
        self.read: dict[Path, str | None] = {}
        ours = [Path(stage.place.results, name).absolute() for name in ("stages", "provenance")]
        self.unwatched = [*map(Path, [*_SYSTEM, sysconfig.get_path("stdlib")]), *ours]
        stage.place.memo.mkdir(parents=True, exist_ok=True)
        for factory in factories(stage):
            # Python would take its compiled copy for current if an edit kept the size and date.
            for file in factory.files if factory.folder else ():
                with suppress(OSError):
                    Path(cache_from_source(file)).unlink()
            # A library that is written in C opens its files unheard.
            for value in json.loads(factory.arguments).values():
                if isinstance(value, str) and value:
                    self._note_reading(value)

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or not self.is_on or isinstance(arguments[0], int):
            return
        if event == "open":
            name, _, flags = arguments
            if flags & (os.O_WRONLY | os.O_RDWR):
                self._note_writing(name)
            if not flags & os.O_WRONLY:
                self._note_reading(name)
        elif event == "os.rename":
            self._note_writing(arguments[1])
        elif "importlib" not in sys._getframe(1).f_code.co_filename:  # each import lists folders
            self._note_reading(arguments[0] or ".")

    def _note_reading(self, name: Any) -> None:
        file = Path(os.fsdecode(name)).absolute()
        with suppress(ValueError):  # it is no compiled copy
            file = Path(source_from_cache(file)) if file.suffix == ".pyc" else file
        if file not in self.read and self._is_watched(file):
            self.read[file] = None  # since the next line opens it too
            self.read[file] = _content(file, self.stage)

    def _note_writing(self, name: Any) -> None:
        """On disk, since the decoder's other jobs may be reading the file or listing its folder."""
        if self._is_watched(file := Path(os.fsdecode(name)).absolute()):
            for path in (file, file.parent):
                self.mark_of_writing(path).touch()

    def mark_of_writing(self, path: Path) -> Path:
        return (self.stage.place.memo / f"written-{combined([str(path)])}").absolute()

    def _is_watched(self, file: Path) -> bool:
        is_library = not _LIBRARY_FOLDERS.isdisjoint(file.parts)
        is_elsewhere = any(map(file.is_relative_to, self.unwatched))
        return not (is_library or is_elsewhere or str(file) in self.planned)


def _content(file: Path, stage: Stage) -> str | None:
    """Of a folder, that is the names in it."""
    with suppress(OSError, ValueError):
        if file.is_dir():
            names = (own.name for own in file.iterdir())
            return combined(sorted(name for name in names if not name.startswith((".", "__"))))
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
