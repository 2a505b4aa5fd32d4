"""Where each electrode is, and the 10-05 name of that place.

The methods pick their sites by 10-05 name. Other caps use the same words for other places:
BioSemi's "C3" is near FC4. So a channel whose position is known is named after it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.optimize import linear_sum_assignment

from phasemi import channels, montage
from phasemi.datasets.channel_names import standard_name
from phasemi.errors import PhasemiError, listing

#: Degrees on the head: between an electrode and the site that it is named after, at most; and
#: between two sets of positions that count as the same cap, on average.
NEAR, SAME_CAP = 14, 20
_CENTRE, _RADIUS = np.array([0, 0.005, 0.04]), 0.095  # of a usual head, in metres


@dataclass(frozen=True)
class Placed:
    names: list[str]
    positions: np.ndarray  # (channels, 3) in metres, NaN where unknown
    notes: list[str]


def known(positions: np.ndarray) -> np.ndarray:
    """Files mark an unknown position by NaN or by zeros."""
    return np.isfinite(positions).all(axis=1) & np.any(positions != 0, axis=1)


def biosemi_cap(names: Sequence[str]) -> str | None:
    """The montage that labels such as A1 to B32 stand for."""
    banks = 0
    while banks < 8 and {f"{'ABCDEFGH'[banks]}{n}" for n in range(1, 33)} <= set(names):
        banks += 1
    return f"biosemi{32 * banks}" if banks in (1, 2, 4, 5, 8) else None


def in_montage(names: Sequence[str], name: str) -> Placed:
    """Positions from one of MNE's montages. `names` are the EEG channels as they are stored."""
    sites = montage.standard_positions(name)
    if name in ("biosemi16", "biosemi32", "biosemi64") and "A3" in names:
        by_label = {f"{'AB'[n // 32]}{n % 32 + 1}": site for n, site in enumerate(sites)}
        names = [by_label.get(own, own) for own in names]
    as_stored = montage.lookup([re.sub(r"^EEG[\s:_.-]*", "", own) for own in names], name)
    standard = montage.lookup([standard_name(own) for own in names], name)
    positions = np.where(np.isfinite(as_stored), as_stored, standard)
    if known(positions).sum() < min(len(names), len(sites)) / 2:
        raise PhasemiError(
            f"the montage {name} has {known(positions).sum()} of these {len(names)} "
            f"channels: {listing(names, 8)}. Its own are {listing(sites, 8)}. Choose another "
            "`montage`, or match the names with `rename`."
        )
    return by_position(names, positions)


def by_name(names: Sequence[str]) -> Placed:
    names = [standard_name(name) for name in names]
    return Placed(names, montage.lookup(names), [])


def by_position(names: Sequence[str], positions: np.ndarray) -> Placed:
    """`positions` may be in any unit, with x to the right, y to the front and z up."""
    named, placed = by_name(names), known(positions)
    if placed.sum() < max(2, len(names) / 2):
        return named
    positions = np.where(placed[:, None], _in_metres(positions, placed), np.nan)
    ours, both = _directions(positions), placed & known(named.positions)
    if both.sum() >= 0.8 * placed.sum():
        theirs = _directions(named.positions)[both]
        if _degrees(ours[both], theirs).mean() < SAME_CAP:
            return Placed(named.names, np.where(placed[:, None], positions, named.positions), [])
        turned = ours[both] @ orthogonal_procrustes(ours[both], theirs)[0]
        if _degrees(turned, theirs).mean() < SAME_CAP:  # the right names, on other axes
            return named

    sites = _nearest_sites(ours[placed])
    renamed = list(named.names)
    for row, site in zip(np.flatnonzero(placed).tolist(), sites, strict=True):
        renamed[row] = site or f"{names[row]} (as stored)"
    for row in np.flatnonzero(~placed & known(named.positions)).tolist():
        renamed[row] = f"{names[row]} (as stored)"
    shown = [
        f"{old} is {new}"
        for old, new in zip(names, renamed, strict=True)
        if new in (*channels.MOTOR_SITES, *channels.FRONTAL)
    ]
    note = f"Channels are named after the 10-05 site nearest to them: {listing(shown) or 'none'}."
    return Placed(renamed, positions, [note])


def _sphere(positions: np.ndarray) -> tuple[np.ndarray, float] | None:
    """The centre and the radius; None if the electrodes do not cover enough of a head."""
    spread = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)
    if len(positions) < 12 or spread[-1] < 0.3 * spread[0]:
        return None
    design = np.column_stack([2 * positions, np.ones(len(positions))])
    solution = np.linalg.lstsq(design, (positions**2).sum(axis=1))[0]
    return solution[:3], float(np.sqrt(solution[3] + solution[:3] @ solution[:3]))


def _in_metres(positions: np.ndarray, placed: np.ndarray) -> np.ndarray:
    """Unchanged if they are in MNE's head frame; otherwise moved onto a usual head."""
    distances = np.linalg.norm(positions[placed], axis=1)
    on_a_sphere = np.ptp(distances) < 0.01 * distances.mean()
    if 0.06 < np.median(distances) < 0.16 and not on_a_sphere:
        return positions
    centre, radius = _sphere(positions[placed]) or (np.zeros(3), np.median(distances))
    return _CENTRE + (positions - centre) * _RADIUS / radius


def _directions(positions: np.ndarray) -> np.ndarray:
    centre, _ = _sphere(positions[known(positions)]) or (_CENTRE, _RADIUS)
    return (positions - centre) / np.linalg.norm(positions - centre, axis=1, keepdims=True)


def _degrees(directions: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.degrees(np.arccos(np.clip((directions * others).sum(axis=-1), -1, 1)))


@cache
def _sites() -> tuple[list[str], np.ndarray]:
    """The 10-05 sites on a sphere, as cap makers give their positions."""
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    names = [name for name in places if name in montage.standard_positions()]
    points = np.array([places[name] for name in names])
    # That sphere has Fpz and T7 18° above its equator; real heads and caps have them on it.
    polar = np.arccos(points[:, 2] / np.linalg.norm(points, axis=1)) * 90 / 72
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    flat = np.sin(polar)
    return names, np.column_stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.cos(polar)])


def _nearest_sites(directions: np.ndarray) -> list[str | None]:
    """A site of its own for each electrode that has one near. Those that methods name go first."""
    names, sites = _sites()
    degrees = _degrees(directions[:, None], sites[None])
    found: list[str | None] = [None] * len(directions)
    for name in (*channels.MOTOR_SITES, *channels.FRONTAL):
        column = names.index(name)
        row = int(degrees[:, column].argmin())
        if degrees[row, column] < NEAR:
            found[row] = name
            degrees[row], degrees[:, column] = 180, 180
    for row, column in zip(*linear_sum_assignment(np.minimum(degrees, 2 * NEAR)), strict=True):
        if degrees[row, column] < NEAR:
            found[row] = names[column]
    return found
