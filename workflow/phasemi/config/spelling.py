"""Values from a fixed set may be written in any case."""

from collections.abc import Mapping
from typing import Any

#: Keys whose values are our own names.
_OURS = {
    "studies", "tasks", "controls", "control_tasks", "control_models", "budget", "device",
    "artifacts", "reference", "measures", "graph_measures", "cut",
}  # fmt: skip
_DATASETS = ("physionet", "bci2a", "cho2017", "simulated")


def _lower(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower(item) for item in value]
    return value.lower() if isinstance(value, str) else value


def respelt(given: Mapping[str, Any], own_names: frozenset[str] | None = None) -> dict[str, Any]:
    """The config with our spelling of our names. Users' own names stay as they are."""
    recordings = given.get("recordings")
    if own_names is None:
        own_names = frozenset(recordings if isinstance(recordings, Mapping) else ())

    def dataset(name: Any) -> Any:
        return name.lower() if _lower(name) in _DATASETS and name not in own_names else name

    def model(name: Any) -> Any:
        if isinstance(name, list):
            return [model(own) for own in name]
        decoders = given.get("decoders")
        is_own = isinstance(name, str) and isinstance(decoders, Mapping) and name in decoders
        return name if is_own else _lower(name)

    found = {}
    for key, value in given.items():
        is_mapping = isinstance(value, Mapping)
        if key == "recordings" and is_mapping:
            value = {name: _recording(own) for name, own in value.items()}
        elif key == "decoders":
            pass  # all of it is the user's own
        elif key == "datasets":
            value = [dataset(name) for name in value] if isinstance(value, list) else dataset(value)
        elif key in ("subjects", "exclude", "mirrors") and is_mapping:
            value = {dataset(name): own for name, own in value.items()}
        elif key == "models" and is_mapping:
            value = {_lower(study): model(names) for study, names in value.items()}
        elif key in _OURS:
            value = _lower(value)
        elif is_mapping:
            value = respelt(value, own_names)
        found[key] = value
    return found


def _recording(settings: Any) -> Any:
    if not isinstance(settings, Mapping):
        return settings
    settings = dict(settings)
    if isinstance(kinds := settings.get("kinds"), Mapping):
        settings["kinds"] = {task: _lower(kind) for task, kind in kinds.items()}
    return settings
