"""Make one recording of files that differ in channel names, order and rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phasemi.datasets.recording import Recording, Segment, resample
from phasemi.errors import PhasemiError, listing


@dataclass
class Piece:
    data: np.ndarray
    segment: Segment
    sfreq: float
    names: list[str]
    eog: list[str]
    positions: np.ndarray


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


def assemble(pieces: Sequence[Piece], task_seconds: float, notes: Sequence[str] = ()) -> Recording:
    origin = pieces[0].segment.origin
    names, sfreq, more = common_layout([p.names for p in pieces], [p.sfreq for p in pieces], origin)
    aligned = [
        resample(p.data[[p.names.index(name) for name in names]], p.segment, p.sfreq, sfreq)
        for p in pieces
    ]
    positions = pieces[0].positions[[pieces[0].names.index(name) for name in names]]
    eog = pieces[0].eog
    return Recording.join(aligned, sfreq, names, task_seconds, eog, [*notes, *more], positions)
