"""What a BIDS dataset says of a recording's channels, beside the file itself."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from phasemi.datasets.own.companions import sidecar
from phasemi.datasets.own.stored import Stored
from phasemi.datasets.own.tables import read_table

_TYPES = {"eeg": "eeg", "eog": "eog", "heog": "eog", "veog": "eog", "trig": "stim"}
#: Systems whose x points to the nose and y to the left. The others are taken as MNE's.
_NOSE_FIRST = ("ctf", "eeglab", "eeglab-hj", "4dbti", "kityokogawa")


def apply_sidecars(path: Path, stored: Stored) -> None:
    if table := sidecar(path, "channels.tsv"):
        rows = [row.cells for row in read_table(table, [["name"]])]
        if len(rows) == len(stored.names) and {r["name"] for r in rows} != set(stored.names):
            stored.names = [row["name"] for row in rows]  # BIDS lists them in the file's order
        for row in rows:
            if row["name"] in stored.names:
                kind = row.get("type", "n/a").lower()
                if kind not in ("", "n/a"):
                    stored.types[stored.names.index(row["name"])] = _TYPES.get(kind, "misc")
                if row.get("status", "").lower() == "bad":
                    stored.bads.append(row["name"])
    if table := sidecar(path, "electrodes.tsv"):
        positions = np.full((len(stored.names), 3), np.nan)
        for electrode in read_table(table, [["name"], ["x"], ["y"], ["z"]]):
            with suppress(ValueError):  # n/a, or an electrode that is no channel
                place = [float(electrode.cells[axis]) for axis in "xyz"]
                positions[stored.names.index(electrode.cells["name"])] = place
        if _system(path) in _NOSE_FIRST:
            positions = positions[:, [1, 0, 2]] * (-1, 1, 1)
        stored.positions = positions


def _system(path: Path) -> str:
    if file := sidecar(path, "coordsystem.json"):
        with suppress(ValueError, AttributeError):
            return str(json.loads(file.read_bytes()).get("EEGCoordinateSystem", "")).lower()
    return ""
