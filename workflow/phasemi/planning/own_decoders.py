"""The decoders that the config names under `decoders`, checked before any job starts."""

import json
import re
import sys
from collections.abc import Collection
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
from phasemi.planning.fingerprint import code_from, module_file


def own_model(name: str, settings: DecoderSettings, taken: Collection[str]) -> OwnModel:
    """`taken` are the names of our own models."""
    if name in taken:
        raise PhasemiError(f"Config `decoders`: '{name}' is built in. Use another name.")
    source, _, function = settings.factory.rpartition(":")
    file, folder = _locate(source)
    if file is None:
        fix = "Correct its path" if source.endswith(".py") else "Install it, or name its .py file"
        raise PhasemiError(f"Config `decoders.{name}.factory`: {source} is not found. {fix}.")
    code = code_from([file], [folder] if folder else [])
    factory = Factory(
        source=str(file) if source.endswith(".py") else source,
        folder=str(folder or ""),
        function=function,
        arguments=json.dumps(_with_numbers(settings.arguments), sort_keys=True),
        files=tuple(code.sources),
        code=code.digest,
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
    return module_file(source, folder), None if folder.name == "site-packages" else folder
