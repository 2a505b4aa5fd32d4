"""Make one recording of files that differ in channel names, order and rate."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phasemi import montage
from phasemi.datasets.names import channel_type, standard_name
from phasemi.datasets.recording import Recording, Segment, resample
from phasemi.errors import PhasemiError, listing


@dataclass
class Piece:
    data: np.ndarray
    segment: Segment
    sfreq: float
    names: list[str]
    eog: list[str]


def scalp_channels(
    info: Any, origin: str, rename: Mapping[str, str] | None = None, drop: Collection[str] = ()
) -> tuple[list[int], list[str], list[str]]:
    """The rows and standard names of a file's good EEG and EOG channels, and the EOG's names."""
    rows, names, eog, rename = [], [], [], rename or {}
    dropped = {standard_name(name) for name in (*drop, *info["bads"])}
    for row, (stored, declared) in enumerate(
        zip(info.ch_names, info.get_channel_types(), strict=True)
    ):
        renamed = rename.get(stored, rename.get(standard_name(stored)))
        name = standard_name(renamed or stored)
        kind = channel_type(name, "eeg" if renamed else declared)
        if kind != "other" and not {name, standard_name(stored)} & dropped:
            rows.append(row)
            names.append(name)
            if kind == "eog":
                eog.append(name)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        stored = listing(info.ch_names[r] for r, n in zip(rows, names, strict=True) if n in twice)
        raise PhasemiError(
            f"{origin}: {stored} name the same electrode. Tell them apart by `rename`."
        )
    if len(names) - len(eog) < 2:
        raise PhasemiError(
            f"{origin}: fewer than two EEG channels among {listing(info.ch_names)}. Give the EEG "
            "channels 10-05 names with `rename`, or shorten `bad_channels`."
        )
    return rows, names, eog


def common_layout(
    names: Sequence[Sequence[str]], rates: Sequence[float], origin: str
) -> tuple[list[str], float, list[str]]:
    """The channels that every file has, the lowest rate, and notes on what that changes."""
    shared = [name for name in names[0] if all(name in others for others in names)]
    if len(shared) < 2:
        raise PhasemiError(f"{origin}: the files share fewer than two channels. Use `rename`.")
    notes = []
    if unshared := sorted({name for others in names for name in others} - set(shared)):
        notes.append(f"Dropped, as some files lack them or they are flat: {listing(unshared)}.")
    if len(set(rates)) > 1:
        notes.append(f"The files' rates differ; all are resampled to {min(rates):g} Hz.")
    return shared, min(rates), notes


def assemble(
    pieces: Sequence[Piece],
    task_seconds: float,
    notes: Sequence[str] = (),
    montage_name: str | None = None,
) -> Recording:
    origin = pieces[0].segment.origin
    names, sfreq, more = common_layout([p.names for p in pieces], [p.sfreq for p in pieces], origin)
    aligned = [
        resample(p.data[[p.names.index(name) for name in names]], p.segment, p.sfreq, sfreq)
        for p in pieces
    ]
    positions = montage.lookup(names, montage_name or montage.STANDARD)
    eog = pieces[0].eog
    return Recording.join(aligned, sfreq, names, task_seconds, eog, [*notes, *more], positions)
