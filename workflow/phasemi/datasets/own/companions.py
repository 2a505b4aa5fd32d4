"""The other files that belong to a recording."""

import re
from dataclasses import dataclass
from pathlib import Path

from phasemi.datasets.own.delimited import decode

#: Formats that keep their parts in files of the same stem.
_SAME_STEM = {
    ".set": (".fdt",),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".dat": (".dap", ".rs3", ".cef"),
    ".eeg": (".21e", ".21E", ".pnt", ".PNT", ".log", ".LOG"),
    ".lay": (".dat",),
    ".data": (".head",),
    ".cnt": (".evt",),
    ".bin": (".txt",),
}


@dataclass(frozen=True)
class Companion:
    named: str  # by the header
    found: Path | None


def brainvision_files(header: Path) -> dict[str, Companion]:
    """By "Data" and "Marker". Renaming the three files leaves the old names in the header."""
    with header.open("rb") as file:
        text = decode(file.read(2**20))  # no header is longer
    files = {"Data": Companion(header.with_suffix(".eeg").name, None)}
    for role, name in re.findall(r"^(Data|Marker)File=(.*?)\s*$", text, re.MULTILINE):
        name = name.replace("$b", header.stem).replace("\\", "/").rpartition("/")[2]
        if name:
            paths = (header.parent / name, header.with_suffix(Path(name).suffix))
            files[role] = Companion(name, next(filter(Path.is_file, paths), None))
    return files


def entities(path: Path) -> dict[str, str]:
    """Of a BIDS file's name, such as {"sub": "01", "run": "2"}."""
    return dict(re.findall(r"([a-z]+)-([^_]+)_", path.name))


def sidecar(recording: Path, suffix: str) -> Path | None:
    """The nearest file that applies to a BIDS recording: one that names no other entity."""
    own = entities(recording)
    for folder in recording.parents[: 4 if "ses" in own else 3]:
        fitting = []
        for file in sorted([*folder.glob(f"*_{suffix}"), *folder.glob(suffix)]):
            named = {key: value for key, value in entities(file).items() if key != "space"}
            if named.items() <= own.items() and not file.name.startswith("."):
                fitting.append(file)
        if fitting:
            return max(fitting, key=lambda file: len(entities(file)))
    return None


def _fif_parts(first: Path) -> list[Path]:
    """MNE continues a large `x_raw.fif` in `x_raw-1.fif`, `x_raw-2.fif` and so on."""
    parts: list[Path] = []
    while (part := first.with_name(f"{first.stem}-{len(parts) + 1}.fif")).is_file():
        parts.append(part)
    return parts


def files_of(path: Path, bids: bool) -> list[Path]:
    """The recording and those of its companions that exist. Some formats are folders."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    suffix = path.suffix.lower()
    beside: list[Path | None] = [path.with_suffix(own) for own in _SAME_STEM.get(suffix, ())]
    if suffix == ".vhdr":
        beside += [file.found for file in brainvision_files(path).values()]
    if suffix == ".fif":
        beside += _fif_parts(path)
    if bids:
        kinds = ("channels.tsv", "electrodes.tsv", "coordsystem.json")
        beside += [sidecar(path, kind) for kind in kinds]
    return [path, *(file for file in beside if file and file.is_file())]
