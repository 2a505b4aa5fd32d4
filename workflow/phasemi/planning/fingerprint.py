"""The code and the libraries that a stage runs, found from the imports, so that an edit or an
upgrade reruns just its users.

A name that stands only in type annotations is never run, and its import is not followed. That is
how a stage names its inputs' classes: an edit to one of them reaches it through that input.
"""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, is_dataclass
from functools import cache
from pathlib import Path

from phasemi import versions
from phasemi.checksums import combined
from phasemi.execution.code import Code, Source, change_time, digest, syntax_tree
from phasemi.models.model import Model
from phasemi.models.user_code import Factory
from phasemi.paths import PACKAGE
from phasemi.stages.base import Stage, contents


class Fingerprints:
    """Of the stages of one plan. Stages that start from the same files share one."""

    def __init__(self) -> None:
        self._by_start: dict[tuple, Code] = {}
        self._by_key: dict[tuple[str, str], Code] = {}

    def of(self, stage: Stage) -> Code:
        if (stage.name, stage.key) not in self._by_key:
            self._by_key[stage.name, stage.key] = self._find(stage)
        return self._by_key[stage.name, stage.key]

    def _find(self, stage: Stage) -> Code:
        classes = [kind for kind in type(stage).__mro__ if issubclass(kind, Stage)]
        modules = {kind.__module__ for kind in classes}
        files, folders = set(), set()
        for _, value in contents(stage):
            if is_dataclass(value) and not isinstance(value, Stage | Model):
                modules.add(type(value).__module__)
            if isinstance(value, Model):
                modules |= {Model.__module__, value.module}
            elif isinstance(value, Path):  # a template, or a paper's printed numbers
                files.add(value)
            elif isinstance(value, Factory):
                files.add(Path(value.files[0]))
                folders |= {Path(value.folder)} if value.folder else set()
        start = (frozenset(modules), frozenset(files), frozenset(folders))
        if start not in self._by_start:
            ours = filter(None, (module_file(own, PACKAGE.parent) for own in sorted(modules)))
            roots = [PACKAGE.parent, *sorted(folders)]
            self._by_start[start] = code_from([*ours, *sorted(files)], roots)
        return self._by_start[start]


def code_from(files: Iterable[Path], folders: Iterable[Path]) -> Code:
    """`files`, and all that they import from these `folders`, directly or not."""
    sources: dict[str, Source] = {}
    packages: set[str] = set()
    waiting, roots = list(files), tuple(folders)
    while waiting:
        if str(file := waiting.pop()) not in sources:
            module = _module(file, change_time(file) or 0, roots)
            sources[str(file)] = module.source
            packages |= module.packages
            waiting += module.imported
    return Code(
        digest=combined(source.digest for source in sources.values()),
        sources=sources,
        libraries=versions.behind(packages),
    )


def module_file(module: str, folder: Path) -> Path | None:
    path = folder.joinpath(*module.split("."))
    files = (Path(f"{path}.py"), path / "__init__.pyi", path / "__init__.py")
    return next(filter(Path.is_file, files), None)


@dataclass(frozen=True)
class _Module:
    source: Source
    imported: list[Path]
    packages: set[str]  # the top-level names of its other imports


@cache
def _module(file: Path, changed: int, roots: tuple[Path, ...]) -> _Module:
    module = _Module(Source(digest(file) or "", changed), imported=[], packages=set())
    for level, base, name in _imports(file) if file.suffix in (".py", ".pyi") else ():
        folders = file.parents[level - 1 : level] if level else roots
        tried = [(own, folder) for folder in folders for own in (f"{base}.{name}", base)]
        if found := next(filter(None, (module_file(*pair) for pair in tried)), None):
            module.imported.append(found)
        else:
            module.packages.add(base.partition(".")[0])
    return module


def _imports(file: Path) -> Iterator[tuple[int, str, str]]:
    """The level, the module and the name of each, at the file's top or inside a function."""
    tree = syntax_tree(file)
    running = list(_running(tree))
    only_annotate = _names(ast.walk(tree)) - _names(running)
    for node in running:
        if isinstance(node, ast.Import):
            yield from ((0, alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                if (alias.asname or alias.name) not in only_annotate:
                    yield node.level, node.module or "", alias.name


def _running(node: ast.AST) -> Iterator[ast.AST]:
    """All nodes, but for the type annotations."""
    yield node
    annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child is not annotation:
            yield from _running(child)


def _names(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.id for node in nodes if isinstance(node, ast.Name)}
