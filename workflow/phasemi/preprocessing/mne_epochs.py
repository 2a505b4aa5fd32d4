"""The EEG in `mne.Epochs`. Their other channels must not reach a decoder: a trigger channel holds
the class itself."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from phasemi.datasets.channel_names import channel_type, standard_name, standard_names
from phasemi.errors import PhasemiError, listing

_EEG = ("eeg", "csd")  # the second is EEG after a surface Laplacian


def good_channels(info: Any, types: tuple[str, ...] = _EEG) -> list[str]:
    """The names of the channels of these types that are not marked as bad.

    Many files declare every channel as EEG, so a name such as `STI 014` or `EOG1` overrules that.
    """
    good = []
    for name, declared in zip(info.ch_names, info.get_channel_types(), strict=True):
        kind = channel_type(standard_name(name), declared) if declared == "eeg" else declared
        if kind in types and name not in info["bads"]:
            good.append(name)
    return good


def require_rate(found: float, stated: float, whose: str) -> None:
    """Refuse epochs at another rate than `stated`, which `whose` names for the message."""
    if not np.isclose(found, stated, rtol=0.01):
        raise PhasemiError(
            f"These epochs have {found:g} Hz, but {whose} is {stated:g}. Correct that, or resample "
            "the epochs."
        )


def require_names(found: Sequence[str], stated: Sequence[str], whose: str) -> None:
    """Refuse epochs with other channels than `stated`, or with the same in another order."""
    pairs = zip_longest(standard_names(found), standard_names(stated), fillvalue="missing")
    for number, (own, other) in enumerate(pairs, start=1):
        if own != other:
            raise PhasemiError(
                f"The good EEG channel number {number} is {own} in these epochs, but {other} in "
                f"{whose}. They must be the same channels in the same order; see "
                "`reorder_channels` and `info['bads']`."
            )


def info_of(given: Any) -> Any:
    """Of `mne.Epochs`, or of the list into which scikit-learn splits them. None for an array."""
    first = given[0] if isinstance(given, list | tuple) and given else given
    return first.info if hasattr(first, "get_data") else None


def good_eeg(given: Any) -> np.ndarray:
    """The (trials, channels, times) of the same, on their `good_channels`; or the array itself."""
    if (info := info_of(given)) is None:
        return np.asarray(given)
    parts = list(given) if isinstance(given, list | tuple) else [given]
    if not (names := good_channels(info)):
        raise PhasemiError(
            f"These epochs have no good EEG channel; their types are "
            f"{listing(sorted(set(info.get_channel_types())))}. Use `set_channel_types`, or "
            "`rename_channels` where a name is that of another sensor, such as AUX or EXG."
        )
    if any((good_channels(p.info), p.info["sfreq"]) != (names, info["sfreq"]) for p in parts):
        raise PhasemiError("These epochs differ in their good EEG channels or in their rate.")
    rows = [[part.ch_names.index(name) for name in names] for part in parts]
    return np.concatenate([part.get_data(own) for part, own in zip(parts, rows, strict=True)])
