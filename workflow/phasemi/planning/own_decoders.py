"""The decoders that the config names under `decoders`, checked before any job starts."""

import ast
import hashlib
import json
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from phasemi import versions
from phasemi.config.schema import DecoderSettings
from phasemi.datasets.source import USUAL_CHANNELS, Description
from phasemi.errors import PhasemiError
from phasemi.memo import remembered
from phasemi.models.kinds import OwnModel
from phasemi.models.model import ANY_CLASSES
from phasemi.models.user_code import Factory
from phasemi.planning.fingerprint import spelt_out


def own_model(name: str, settings: DecoderSettings, taken: Collection[str]) -> OwnModel:
    """`taken` are the names of our own models."""
    if name in taken:
        raise PhasemiError(f"Config `decoders`: '{name}' is built in. Use another name.")
    source, _, function = settings.factory.rpartition(":")
    file, folder = _locate(source)
    if file is None:
        fix = "Correct its path" if source.endswith(".py") else "Install it, or name its .py file"
        raise PhasemiError(f"Config `decoders.{name}.factory`: {source} is not found. {fix}.")
    factory = Factory(
        source=str(file) if source.endswith(".py") else source,
        folder=str(folder or ""),
        function=function,
        arguments=json.dumps(_with_numbers(settings.arguments), sort_keys=True),
        code=_hash(_with_imports(file, folder)),
    )
    return OwnModel(
        name,
        title=name,
        estimator="own:from_factory",
        factory=factory,
        permutes_up_to=ANY_CLASSES if settings.p_value else 0,
    )


def _with_numbers(value: Any) -> Any:
    """YAML reads a number such as 1e-3 as text."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+", value):
        return float(value)
    return value


def require_estimator(model: OwnModel, description: Description, memo: Path) -> None:
    """Call the factory once, as a job will. That is remembered, since it may import torch."""
    names = list(description.eeg) or [f"E{number}" for number in range(USUAL_CHANNELS)]
    factory = model.factory
    key = ["factory", factory.code, factory.function, factory.arguments, versions.installed()]
    remembered(
        memo, key, lambda: repr(factory.make(model.name, sfreq=description.sfreq, ch_names=names))
    )


def _locate(source: str) -> tuple[Path | None, Path | None]:
    """Its file, and the folder of the user's that its imports start from. A library has none."""
    if source.endswith(".py"):
        path = Path(source).absolute()
        return (path if path.is_file() else None), path.parent
    package = source.partition(".")[0]
    spec = PathFinder.find_spec(package, [str(Path.cwd()), *sys.path])
    if spec is None:  # it may be installed as editable
        spec = next(filter(None, (own.find_spec(package, None) for own in sys.meta_path)), None)
    if spec is None or not (places := [*(spec.submodule_search_locations or [spec.origin or ""])]):
        return None, None
    folder = Path(places[0]).parent
    return _module_file(source, folder), None if folder.name == "site-packages" else folder


def _module_file(module: str, folder: Path) -> Path | None:
    path = folder.joinpath(*module.split("."))
    return next(filter(Path.is_file, [Path(f"{path}.py"), path / "__init__.py"]), None)


def _with_imports(file: Path, folder: Path | None) -> list[Path]:
    """`file`, and the files under `folder` that it imports, directly or not."""
    found = [file]
    for current in found if folder else ():
        for module, root in _imports(current):
            parts = module.split(".")
            for length in range(len(parts) + 1):  # with the packages that hold it
                imported = _module_file(".".join(parts[:length]), root or folder or Path())
                if imported and imported not in found and (length or root):
                    found.append(imported)
    return found


def _imports(file: Path) -> Iterator[tuple[str, Path | None]]:
    """Each name that may be a module, and for a relative import the folder that it starts from."""
    for node in ast.walk(_tree(file)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            root = file.parents[node.level - 1] if 0 < node.level <= len(file.parents) else None
            for alias in node.names:
                yield ".".join(filter(None, (node.module, alias.name))), root


def _tree(file: Path) -> ast.AST:
    """A file that cannot be parsed stands as its bytes. Importing it then shows the error."""
    with suppress(SyntaxError, ValueError):
        return ast.parse(file.read_bytes())
    return ast.Constant(file.read_bytes())


def _hash(files: Collection[Path]) -> str:
    """As for our own code, comments and formatting do not count."""
    code = "".join(spelt_out(_tree(file)) for file in files)
    return hashlib.sha256(code.encode()).hexdigest()[:16]
