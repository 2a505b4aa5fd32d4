"""A stage's code fingerprint, derived from the imports, so that an edit reruns just its users.

It is a hash of syntax trees, so comments, docstrings and formatting do not count. A name that
stands only in type annotations is never run, and its import is not followed. That is how a stage
names its inputs' classes: an edit to one of them reaches it through that input's fingerprint.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from phasemi.models.model import Model
from phasemi.paths import PACKAGE
from phasemi.stages.base import Stage, contents


def fingerprint(stage: Stage, inputs: Iterable[str] = ()) -> str:
    """`inputs` are the fingerprints of the stages that it reads."""
    parts = [_digest(frozenset(entry_modules(stage))), *sorted(inputs)]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def entry_modules(stage: Stage) -> set[str]:
    """The modules of the stage, of the values among its settings, and of its estimators."""
    modules = {kind.__module__ for kind in type(stage).__mro__ if issubclass(kind, Stage)}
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


def imported_modules(stages: Iterable[Stage]) -> list[str]:
    """The package's modules that these stages may import."""
    return sorted(dependencies(*{module for stage in stages for module in entry_modules(stage)}))


@cache
def _digest(modules: frozenset[str]) -> str:
    codes = [f"{module} {_code(module)}" for module in sorted(dependencies(*modules))]
    return hashlib.sha256("".join(codes).encode()).hexdigest()


@cache
def _code(module: str) -> str:
    return spelt_out(_tree(module))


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


@cache
def _tree(module: str) -> ast.Module:
    return ast.parse(_source(module).read_bytes(), filename=_source(module))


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
    """All nodes, but for the type annotations."""
    yield node
    annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child is not annotation:
            yield from _running(child)


@cache
def _imports(module: str) -> frozenset[str]:
    """The package's modules that `module` imports and uses, at its top or inside a function."""
    is_package = _source(module).stem == "__init__"  # which imports names for others to use
    package = module if is_package else module.rpartition(".")[0]
    nodes = list(_running(_tree(module)))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    found: set[str] = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                if is_package or alias.name == "*" or (alias.asname or alias.name) in used:
                    inner = f"{base}.{alias.name}"
                    found.add(inner if _file(inner) else base)
    return frozenset(name for name in found if name.split(".")[0] == "phasemi")
