"""Event codes from annotations, a stimulus channel or a table, and their classes."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import mne

from phasemi.datasets.own.tables import numbers, read_table
from phasemi.errors import PhasemiError

#: An event: its sample, and its code as stored.
Mark = tuple[int, str]
#: Without `events` in the config, these codes are their own class.
SELF_NAMED = ("left_hand", "right_hand", "hands", "feet", "tongue")
_TIMES = ("onset", "time", "sample")
_CODES = ("trial_type", "value", "code", "event", "label", "class", "description", "type")


def _plain(code: str) -> str:
    """`Stimulus/S  7`, `S 7` and `7.0` give `7`; `Comment/T1` gives `T1`."""
    code = re.sub(r"^(Stimulus|Comment|Marker)/", "", code.strip())
    number = re.fullmatch(r"(?:S\s*)?(\d+)(?:[.,]0*)?", code)
    return str(int(number[1])) if number else code


def matching_key(code: str, events: Mapping[str, str]) -> str | None:
    """The key of `events` that stands for `code`."""
    if code in events:
        return code
    return next((key for key in events if _plain(key) == _plain(code)), None)


def count(marks: Iterable[Mark]) -> dict[str, int]:
    return dict(Counter(code for _, code in marks))


def best(sources: list[list[Mark]], events: Mapping[str, str]) -> list[Mark]:
    """The source with the most events that have a class. Files often hold theirs twice."""

    def matches(marks: list[Mark]) -> int:
        return sum(n for code, n in count(marks).items() if matching_key(code, events))

    return max(sources, key=matches, default=[])


def from_table(path: Path, sfreq: float, samples: int) -> list[list[Mark]]:
    """One source for each column that may hold the codes."""
    rows = read_table(path, [_TIMES, _CODES])
    if not rows:
        raise PhasemiError(f"{path} lists no event. Add a row for each cue.")
    time = next(column for column in _TIMES if column in rows[0].cells)
    scale = 1 if time == "sample" else sfreq
    onsets = [round(value * scale) for value in numbers(rows, time, whole=time == "sample")]
    for row, onset in zip(rows, onsets, strict=True):
        if not 0 <= onset < samples:
            raise PhasemiError(
                f"{row.where}: {time} {row.cells[time]} lies outside the recording, which lasts "
                f"{samples / sfreq:g} s. Give `onset` in seconds from its start, or `sample`."
            )
    columns = [column for column in _CODES if column in rows[0].cells]
    return [[(at, row.cells[c]) for at, row in zip(onsets, rows, strict=True)] for c in columns]


def from_raw(raw: Any, stim_channel: str | None) -> list[list[Mark]]:
    """The annotations, and each stimulus channel."""
    onsets = (raw.annotations.onset - raw.first_time) * raw.info["sfreq"]
    codes = map(str, raw.annotations.description)
    sources = [[(round(onset), code) for onset, code in zip(onsets, codes, strict=True)]]
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    for name in [stim_channel] if stim_channel else [n for n, kind in kinds if kind == "stim"]:
        # BioSemi keeps its status flags above the 16 bits of the trigger.
        found = mne.find_events(
            raw, name, consecutive=True, shortest_event=1, mask=0xFFFF, initial_event=True
        )
        sources.append([(int(at - raw.first_samp), str(code)) for at, _, code in found])
    return sources


def from_epochs(epochs: Any, events: Mapping[str, str]) -> list[list[Mark]]:
    """The epochs' event names, and their numbers. A mark's sample is here its epoch's position.

    MNE joins an epoch's several tags or EEGLAB events by "/"; each is then a mark.
    """
    names = {code: name for name, code in epochs.event_id.items()}
    codes, named = epochs.events[:, 2], []
    for position, name in enumerate(map(names.__getitem__, codes)):
        parts = [name] if matching_key(name, events) else name.split("/")
        named += [(position, part) for part in parts]
    return [named, list(enumerate(map(str, codes)))]
