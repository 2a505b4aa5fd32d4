"""What a BIDS dataset says of a recording's channels, beside the file itself."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from phasemi.datasets.channel_names import standard_name
from phasemi.datasets.own.companions import sidecar
from phasemi.datasets.own.stored import Stored
from phasemi.datasets.own.tables import read_table

_TYPES = {"eeg": "eeg", "eog": "eog", "heog": "eog", "veog": "eog", "trig": "stim"}
#: Systems whose x points to the nose and y to the left. The others are taken as MNE's.
_NOSE_FIRST = ("ctf", "eeglab", "eeglab-hj", "4dbti", "kityokogawa")


def apply_sidecars(path: Path, stored: Stored) -> None:
    if table := sidecar(path, "channels.tsv"):
        rows = [row.cells for row in read_table(table, [["name"]])]
        found = [_row_of(row["name"], stored) for row in rows]
        if len(rows) == len(stored.names) and found.count(None) > len(rows) / 2:
            stored.names, found = [row["name"] for row in rows], list(range(len(rows)))
            stored.notes.append("The channels are named as in channels.tsv, in its order.")
        for row, number in zip(rows, found, strict=True):
            if number is not None:
                kind = row.get("type", "n/a").lower()
                if kind not in ("", "n/a"):
                    stored.types[number] = _TYPES.get(kind, "misc")
                if row.get("status", "").lower() == "bad":
                    stored.bads.append(stored.names[number])
    if table := sidecar(path, "electrodes.tsv"):
        positions = np.full((len(stored.names), 3), np.nan)
        for electrode in read_table(table, [["name"], ["x"], ["y"], ["z"]]):
            if (number := _row_of(electrode.cells["name"], stored)) is not None:
                with suppress(ValueError):  # n/a
                    positions[number] = [float(electrode.cells[axis]) for axis in "xyz"]
        if _system(path) in _NOSE_FIRST:
            positions = positions[:, [1, 0, 2]] * (-1, 1, 1)
        stored.positions = positions


def _row_of(name: str, stored: Stored) -> int | None:
    names = [standard_name(own).lower() for own in stored.names]
    wanted = standard_name(name).lower()
    return names.index(wanted) if wanted in names else None


def _system(path: Path) -> str:
    if file := sidecar(path, "coordsystem.json"):
        with suppress(ValueError, AttributeError):
            return str(json.loads(file.read_bytes()).get("EEGCoordinateSystem", "")).lower()
    return ""
