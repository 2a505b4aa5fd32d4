"""A stage's code fingerprint, derived from the imports, so that an edit reruns just its users.

Imports under `if TYPE_CHECKING:` never run, and are not followed. A stage names its inputs'
classes there: an edit to one of them reaches it through that input's files.
"""

import ast
import hashlib
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from phasemi.models.model import Model
from phasemi.paths import PACKAGE
from phasemi.stages.base import Stage, contents


def fingerprint(stage: Stage) -> str:
    return _digest(frozenset(entry_modules(stage)))


def entry_modules(stage: Stage) -> set[str]:
    """The modules of the stage, of the values among its settings, and of its estimators."""
    modules = {type(stage).__module__}
    for _, value in contents(stage):
        if isinstance(value, Model):
            modules |= {Model.__module__, value.module}
        elif is_dataclass(value) and not isinstance(value, Stage):
            modules.add(type(value).__module__)
    return modules


def dependencies(*modules: str) -> set[str]:
    """`modules` and all that they import from the package, directly or not."""
    seen, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _imports(module)
    return seen


@cache
def _digest(modules: frozenset[str]) -> str:
    digest = hashlib.sha256()
    for module in sorted(dependencies(*modules)):
        digest.update(module.encode() + _source(module).read_bytes())
    return digest.hexdigest()[:16]


@cache
def _file(module: str) -> Path | None:
    path = PACKAGE.parent.joinpath(*module.split("."))
    files = (path.with_suffix(".py"), path / "__init__.pyi", path / "__init__.py")
    return next((file for file in files if file.is_file()), None)


def _source(module: str) -> Path:
    file = _file(module)
    if file is None:
        raise ModuleNotFoundError(f"{module} is no module of the package in {PACKAGE}.")
    return file


def _running(node: ast.AST) -> Iterator[ast.AST]:
    """All nodes, but for the blocks that only a type checker reads."""
    yield node
    for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    if not for_types:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):  # no expression holds an import
                yield from _running(child)


@cache
def _imports(module: str) -> frozenset[str]:
    """The package's modules that `module` imports, at its top or inside a function."""
    file = _source(module)
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    found: set[str] = set()
    for node in _running(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            inner = [f"{base}.{alias.name}" for alias in node.names]
            found |= {name if _file(name) else base for name in inner}
    return frozenset(name for name in found if name.split(".")[0] == "phasemi")
