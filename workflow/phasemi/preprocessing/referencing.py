"""Re-referencing, as a matrix on the channels."""

from dataclasses import replace

import mne
import numpy as np

from phasemi.errors import unknown
from phasemi.preprocessing.trials import Trials

#: A spherical spline needs a head that is covered, and an average of two channels is degenerate.
FEWEST_CHANNELS = {"none": 0, "average": 3, "bipolar": 4, "laplacian": 16}


def bipolar_matrix(positions: np.ndarray) -> np.ndarray:
    """Each channel minus its nearest neighbour in front, or its nearest if none is in front."""
    offsets = positions[None] - positions[:, None]
    distance = np.linalg.norm(offsets, axis=-1) + np.diag(np.full(len(positions), np.inf))
    ahead = offsets[..., 1] > np.abs(offsets[..., 0])
    identity = np.eye(len(positions))
    return identity - identity[np.argmin(distance + ~ahead, axis=1)]


def laplacian_matrix(positions: np.ndarray) -> np.ndarray:
    """MNE's spherical-spline surface Laplacian (Perrin et al. 1989), from V to V/m²."""
    places = {str(number): position for number, position in enumerate(positions)}
    impulses = mne.EvokedArray(np.eye(len(places)), mne.create_info(list(places), 1, "eeg"))
    impulses.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    return mne.preprocessing.compute_current_source_density(impulses, verbose="error").data


def _usable_channels(trials: Trials, reference: str) -> list[str]:
    if reference == "average":
        return trials.names
    placed = np.isfinite(trials.positions).all(axis=1)
    return [name for name, has_position in zip(trials.names, placed, strict=True) if has_position]


def can_rereference(trials: Trials, reference: str) -> bool:
    return len(_usable_channels(trials, reference)) >= FEWEST_CHANNELS[reference]


def rereference(trials: Trials, reference: str) -> Trials:
    """Apply `none`, `average`, `bipolar` or `laplacian` among the channels of `trials`.

    Where the channels cannot carry it, the recorded reference stays and a note says so.
    """
    if reference not in FEWEST_CHANNELS:
        raise unknown("reference", reference, FEWEST_CHANNELS)
    if reference == "none" or "eog" in trials.types:
        return trials
    usable, notes = _usable_channels(trials, reference), list(trials.notes)
    if not can_rereference(trials, reference):
        notes.append(
            f"The {reference} reference needs {FEWEST_CHANNELS[reference]} channels"
            f"{'' if reference == 'average' else ' with known positions'}, so the recorded "
            "reference is kept."
        )
        return replace(trials, notes=notes)
    if left_out := sorted(set(trials.names) - set(usable)):
        notes.append(f"No position, so no {reference} signal, for {', '.join(left_out)}.")
    trials = trials.pick(usable)
    if reference == "average":
        matrix = np.eye(len(usable)) - 1 / len(usable)
    else:
        matrix = (bipolar_matrix if reference == "bipolar" else laplacian_matrix)(trials.positions)
    types = ["csd"] * len(usable) if reference == "laplacian" else trials.types
    return replace(trials, data=matrix.astype(np.float32) @ trials.data, types=types, notes=notes)
