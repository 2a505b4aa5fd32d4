"""The code that a job was planned with, and the check that it runs no other."""

import ast
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from phasemi import versions
from phasemi.errors import ChangedError


@dataclass(frozen=True)
class Source:
    """A file as planning found it."""

    digest: str
    changed: int  # its change time, which every edit moves


@dataclass(frozen=True, kw_only=True, eq=False)
class Code:
    """All that a stage's job runs. `planning/fingerprint.py` finds it."""

    digest: str = ""  # of all the `sources`, wherever they lie
    sources: dict[str, Source] = field(default_factory=dict)  # by path
    libraries: dict[str, str] = field(default_factory=dict)  # their versions

    def change_times(self) -> dict[str, int | None]:
        return {file: change_time(Path(file)) for file in self.sources}

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Fail unless the code is as planned at the start, and untouched until the end.

        A module may be imported at any time in between, so an edit counts even if it is undone.
        """
        at_start = self.change_times()
        for library, planned in self.libraries.items():
            if versions.of(library) != planned:
                raise ChangedError(f"The version of {library}")
        for file, source in self.sources.items():
            if at_start[file] != source.changed and digest(Path(file)) != source.digest:
                raise ChangedError(file)
        yield
        for file, changed in self.change_times().items():
            if changed != at_start[file]:
                raise ChangedError(file)


def change_time(file: Path) -> int | None:
    return file.stat().st_ctime_ns if file.exists() else None


def digest(file: Path) -> str | None:
    """Of Python, the syntax tree counts, and so not the comments, docstrings or formatting."""
    if not file.is_file():
        return None
    is_python = file.suffix in (".py", ".pyi")
    content = spelt_out(syntax_tree(file)).encode() if is_python else file.read_bytes()
    return hashlib.sha256(content).hexdigest()[:16]


def syntax_tree(file: Path) -> ast.AST:
    """A file that cannot be parsed stands as its bytes. Importing it then shows the error."""
    try:
        return ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return ast.Constant(file.read_bytes())


def spelt_out(node: object) -> str:
    """A syntax tree as text, without the statements that do nothing, such as docstrings.

    Unlike `ast.dump`, it leaves out empty fields, and so is the same in every version of Python.
    """
    if isinstance(node, list):
        return f"[{', '.join(spelt_out(item) for item in node if not _does_nothing(item))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = [(name, spelt_out(value)) for name, value in ast.iter_fields(node)]
    filled = [f"{name}={text}" for name, text in fields if text not in ("None", "[]")]
    return f"{type(node).__name__}({', '.join(filled)})"


def _does_nothing(node: object) -> bool:
    is_bare_constant = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_bare_constant or isinstance(node, ast.Pass)
