"""A function in the user's own Python file or module: where it is, and how to call it."""

import json
import re
import sys
import textwrap
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from inspect import signature
from pathlib import Path
from types import ModuleType
from typing import Any

from phasemi.errors import PhasemiError, unknown
from phasemi.paths import PACKAGE

LAST_FRAMES = 6  # of a traceback in a message
_FOLDERS: set[str] = set()  # those of the decoders that have been loaded

WARNING_START = "Your decoder `"
#: What users' decoders have warned of in this job, or in this call of `evaluate`.
WARNED: list[str] = []


class UserCodeError(PhasemiError):
    """An exception in the user's own code. The message holds its traceback."""


def distinct(sentences: Iterable[str]) -> list[str]:
    """The first of each warning. Those that differ only in their numbers count as one."""
    first: dict[tuple[str, str], str] = {}
    for sentence in sentences:
        whose, _, what = sentence.partition(" warned: ")
        first.setdefault((whose, re.sub(r"-?\d[\d.]*(e[-+]?\d+)?", "", what)), sentence)
    return list(first.values())


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Show an exception as that of the user's decoder `name`, and each of its warnings once."""
    show = warnings.showwarning

    def show_once(message: Warning | str, category: type[Warning], *where: Any) -> None:
        text = "".join(letter if letter.isprintable() else " " for letter in str(message))
        sentence = (
            f"{WARNING_START}{name}` warned: {category.__name__}: {textwrap.shorten(text, 500)}"
        )
        if len(distinct([*WARNED, sentence])) > len(WARNED):
            WARNED.append(sentence)
            show(message, category, *where)

    # `catch_warnings` would undo the filters that the user's own file sets.
    warnings.showwarning = show_once  # type: ignore[assignment]
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if not frame.filename.startswith((str(PACKAGE), "<frozen"))
            and Path(frame.filename).name != "contextlib.py"
        ]
        # The last frames are often a library's, so the user's own are shown wherever they stand.
        own = [frame for frame in frames[:-LAST_FRAMES] if "site-packages" not in frame.filename]
        shown = traceback.format_list([*own[-LAST_FRAMES:], *frames[-LAST_FRAMES:]])
        ending = traceback.format_exception_only(error)
        text = "".join(["Traceback (most recent call last):\n", *shown, *ending]).strip()
        raise UserCodeError(f"Your decoder `{name}` raised an exception.\n{text}") from error
    finally:
        warnings.showwarning = show


@dataclass(frozen=True, kw_only=True)
class Factory:
    """It is known by its code and not by its place, so a moved file reruns nothing."""

    source: str = field(compare=False)  # the path of a .py file, or the name of a module
    folder: str = field(compare=False)  # from which its imports are found
    files: tuple[str, ...] = field(compare=False)  # its own, and then the user's that it imports
    function: str
    arguments: str  # as JSON
    code: str  # a hash of the `files`

    def make(self, name: str, **facts: Any) -> Any:
        """The estimator of the decoder `name`. The function gets those `facts` that it names."""
        with blamed_on(name):
            module = _load(self.source, self.folder)
        if not callable(function := getattr(module, self.function, None)):
            valid = [key for key, own in vars(module).items() if callable(own) and key[0] != "_"]
            problem = unknown(f"function of {self.source}", self.function, valid)
            raise PhasemiError(f"Config `decoders.{name}.factory`: {problem}")
        with blamed_on(name):
            taken = {
                key: fact for key, fact in facts.items() if key in signature(function).parameters
            }
            estimator = function(**taken | json.loads(self.arguments))
        if not is_estimator(estimator):
            raise PhasemiError(
                f"Config `decoders.{name}.factory`: {self.function} returned {estimator!r:.80}, "
                "which is no estimator. Return an object with the methods `fit` and `predict`."
            )
        return estimator


def is_estimator(value: Any) -> bool:
    has_methods = all(callable(getattr(value, method, None)) for method in ("fit", "predict"))
    return has_methods and not isinstance(value, type)


def _import_from(folder: str) -> None:
    """Put the folder first. Another decoder's folder may hold modules of the same names."""
    for name, module in list(sys.modules.items()):
        package = name.partition(".")[0]
        file = str(vars(module).get("__file__")) if isinstance(module, ModuleType) else ""
        is_others = any(file.startswith(str(Path(other, package))) for other in _FOLDERS - {folder})
        if is_others and PathFinder.find_spec(package, [folder]):
            del sys.modules[name]
    _FOLDERS.add(folder)
    sys.path.insert(0, folder)


@cache
def _load(source: str, folder: str) -> ModuleType:
    if folder:
        _import_from(folder)
    if not source.endswith(".py"):
        return import_module(source)
    spec = spec_from_file_location(Path(source).stem, source)
    assert spec and spec.loader
    module = module_from_spec(spec)
    sys.modules.setdefault(spec.name, module)  # dataclasses and joblib look for it there
    spec.loader.exec_module(module)
    return module
