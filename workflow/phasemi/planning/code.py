"""A job's code fingerprint, derived from the imports, so that an edit reruns just its users."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from phasemi.paths import PACKAGE


@cache
def _file(module: str) -> Path | None:
    path = PACKAGE.parent.joinpath(*module.split("."))
    files = (path.with_suffix(".py"), path / "__init__.pyi", path / "__init__.py")
    return next((file for file in files if file.is_file()), None)


@cache
def _imports(module: str) -> frozenset[str]:
    """The package's modules that `module` imports, at its top or inside a function."""
    file = _file(module)
    assert file, module
    found: set[str] = set()
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            package = module if file.stem == "__init__" else module.rpartition(".")[0]
            base = ".".join(filter(None, [package * bool(node.level), node.module]))
            inner = [f"{base}.{alias.name}" for alias in node.names]
            found |= {name if _file(name) else base for name in inner}
    return frozenset(name for name in found if name.split(".")[0] == "phasemi")


def dependencies(*modules: str) -> set[str]:
    """`modules` and all that they import from the package, directly or not."""
    seen, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _imports(module)
    return seen


@cache
def fingerprint(*entries: str) -> str:
    """A hash of the source behind "module:function" entries."""
    digest = hashlib.sha256()
    for module in sorted(dependencies(*(entry.partition(":")[0] for entry in entries))):
        file = _file(module)
        assert file
        digest.update(module.encode() + file.read_bytes())
    return digest.hexdigest()[:16]
