"""The variables of a MAT, NPZ or NPY file, and which of them plays which role."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from phasemi.datasets.own.file_errors import FileError, MissingSettingError
from phasemi.datasets.own.formats.through_mne import explained
from phasemi.datasets.own.stored import stacked
from phasemi.errors import listing, unknown

#: By name. A struct's fields are named as in `eeg.data`.
Variables = dict[str, np.ndarray]
#: What people call each variable, in lower case and without underscores.
USUAL_NAMES = {
    "sfreq": r"fs|sfreq|srate|sr|fsample|sampl(e|ing)(rate|freq(uency)?)",
    "channels": r"ch(an(nel)?)?(names|labels|s)|clab|electrodes",
    "labels": r"y|(class|true)?labels?|targets?|stims|events|markers?|triggers?",
    "onsets": r"trial|pos|onsets?",
    "start": r"tmin|times?",
}


def runs_in(path: Path, given: Mapping[str, str]) -> list[Variables]:
    """One set of variables, or one for each run where a MAT file has a struct for each.

    `given` are the variables that the user has named, by their role.
    """
    with explained(path):
        if path.suffix.lower() == ".mat":
            from pymatreader import read_mat

            fields = read_mat(path)
            for name, value in fields.items():
                is_meant = given.get("signals", f"{name}.").startswith(f"{name}.")
                if is_meant and (runs := _runs(value, given.get("labels", "").partition(".")[2])):
                    return [dict(_flattened(fields | {name: run})) for run in runs]
            return [dict(_flattened(fields))]
        loaded = np.load(path, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return [{path.stem: loaded}]
        with loaded:
            return [dict(_without_objects(loaded))]


def _without_objects(archive: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Arrays of Python objects are passed over, since loading one can run code."""
    for name in archive.files:
        try:
            yield name, archive[name]
        except ValueError as error:
            if "pickle" not in str(error):
                raise


def _structs(value: Any) -> list[Mapping[str, Any]]:
    """Those of a cell array, which comes as a list, or of a struct array, whose fields do."""
    if isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
        return value
    columns = list(value.values()) if isinstance(value, Mapping) else []
    if columns and all(isinstance(own, list) and len(own) == len(columns[0]) for own in columns):
        return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
    return []


def _runs(value: Any, labels: str) -> list[Mapping[str, Any]]:
    """Its structs, if any has several labels. Structs with one label each are epochs."""
    structs = _structs(value)
    for name, array in (variable for struct in structs for variable in _flattened(struct)):
        if (name == labels or _has_usual_name(name, "labels")) and array.size > 1:
            return structs
    return []


def _flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in fields.items():
        if isinstance(value, list) and (structs := _structs(value)):
            value = {key: [struct.get(key) for struct in structs] for key in structs[0]}
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            with suppress(ValueError):  # a cell array of parts that do not fit together
                if (array := _as_array(value)).dtype != object:
                    yield prefix + name, array


def _as_array(value: Any) -> np.ndarray:
    """A cell array of matrices that differ only in their length holds epochs."""
    if isinstance(value, list) and all(np.ndim(item) == 2 for item in value):
        heights, widths = ({np.shape(item)[axis] for item in value} for axis in (0, 1))
        if len(heights) == 1 < len(widths):
            return stacked(value)
        if len(widths) == 1 < len(heights):
            return stacked([np.transpose(item) for item in value])
    return np.asarray(value)


def _has_usual_name(name: str, role: str) -> bool:
    return bool(re.fullmatch(USUAL_NAMES[role], name.rpartition(".")[2].lower().replace("_", "")))


def roles(variables: Variables, given: Mapping[str, str]) -> dict[str, str]:
    """The name of the variable that has each role. If several fit and differ, the user is asked."""
    named: dict[str, str] = {}
    for role in ("signals", *USUAL_NAMES):
        if role in given and given[role] not in variables:
            raise FileError(str(unknown(f"`variables.{role}`", given[role], variables)))
        found = [given[role]] if role in given else _candidates(role, variables)
        # Where a file has several structs, the fields beside the signals belong to them.
        struct = named.get("signals", "").rpartition(".")[0]
        if role != "signals":
            found = [name for name in found if name.rpartition(".")[0] == struct] or found
        differ = any(not np.array_equal(variables[found[0]], variables[own]) for own in found[1:])
        is_continuous = "signals" in named and variables[named["signals"]].ndim == 2
        if differ and (
            role in ("signals", "labels", "sfreq") or (role == "onsets" and is_continuous)
        ):
            raise ask(role, variables, f"{listing(found)} may each be the {role}")
        if found:
            named[role] = found[0]
    return named


def _candidates(role: str, variables: Variables) -> list[str]:
    if role != "signals":
        return [name for name in variables if _has_usual_name(name, role)]
    sizes = {n: v.size for n, v in variables.items() if v.ndim in (2, 3) and v.dtype.kind in "fiu"}
    return [name for name, size in sizes.items() if size > max(sizes.values()) / 20]


def ask(role: str, variables: Variables, problem: str) -> MissingSettingError:
    held = listing(f"{name} {value.shape}" for name, value in variables.items())
    return MissingSettingError(
        "variables",
        f"{problem}. It holds {held or 'no plain array'}. Name the {role} as in "
        f"`variables: {{{role}: NAME}}`.",
    )
