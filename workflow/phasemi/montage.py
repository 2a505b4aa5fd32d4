"""Standard electrode positions."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import mne
import numpy as np

STANDARD = "colin27_1005"


@cache
def standard_positions(montage: str = STANDARD) -> dict[str, np.ndarray]:
    """Position by channel name, in metres in MNE's head frame (x right, y front, z up)."""
    built = mne.channels.make_standard_montage(montage)
    return dict(mne.channels.transform_to_head(built).get_positions()["ch_pos"])


def make_info(
    names: Sequence[str], types: Sequence[str] | str, sfreq: float, positions: np.ndarray
) -> Any:
    """An `mne.Info`. `positions` is (channels, 3), NaN where unknown."""
    info = mne.create_info(list(names), sfreq, types if isinstance(types, str) else list(types))
    for channel, position in zip(info["chs"], positions, strict=True):
        channel["loc"][:3] = position
    return info


def lookup(names: Sequence[str], montage: str = STANDARD) -> np.ndarray:
    """(channels, 3) positions of `names`, NaN where the montage has no such name."""
    known = {name.lower(): position for name, position in standard_positions(montage).items()}
    return np.array([known.get(name.lower(), np.full(3, np.nan)) for name in names])
