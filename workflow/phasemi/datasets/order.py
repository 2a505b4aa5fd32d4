"""The order in which a subject's sessions, runs and trials were recorded."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from phasemi.datasets.recording import Cue, Segment

#: In place of a file's number, for trials that are not stored in the order of their recording.
UNORDERED = -1
_NUMBERED = re.compile(r"\D*(\d+|\d{4}(\D\d+)+)\D*")  # one number, or a date with its year first


@dataclass(frozen=True, kw_only=True)
class FileOrder:
    """The classes of one file's trials, as planning knows them."""

    session: str = "1"
    run: str
    labels: tuple[str, ...]
    in_order: bool = True  # as in `Segment`


def trial_index(trials: Mapping[int, tuple[Segment, Cue]]) -> dict[str, np.ndarray]:
    """The columns of `Trials.index`, from each trial's segment and cue, by the trial's number.

    Files are numbered as they occur. A trial's `group` is its own number, except that the pieces of
    one task take that of the first.
    """
    files: dict[str, int] = {}
    first_pieces: dict[tuple[str, int], int] = {}
    columns: dict[str, list[object]] = defaultdict(list)
    for number, (segment, cue) in trials.items():
        file, group = files.setdefault(segment.origin, len(files)), number
        if cue.group is not None:
            group = first_pieces.setdefault((segment.origin, cue.group), number)
        columns["trial"].append(number)
        columns["label"].append(cue.label)
        columns["session"].append(segment.session)
        columns["run"].append(segment.run)
        columns["file_number"].append(file if segment.in_order else UNORDERED)
        columns["flagged"].append(cue.flagged)
        columns["group"].append(group)
    return {name: np.array(column) for name, column in columns.items()}


def index_of(files: Sequence[FileOrder], labels: Collection[str]) -> dict[str, np.ndarray]:
    """The `trial_index` that the trials of `labels` will have."""
    trials = []
    for number, file in enumerate(files):
        segment = Segment(0, file.session, file.run, origin=str(number), in_order=file.in_order)
        trials += [(segment, Cue(0, label)) for label in file.labels if label in labels]
    return trial_index(dict(enumerate(trials)))


def are_numbered(names: Collection[str]) -> bool:
    """Whether these names say their order: they differ only in one number, or in a date."""
    patterns = {re.sub(r"\d+", "0", name) for name in names}
    return len(patterns) == 1 and all(map(_NUMBERED.fullmatch, names))


def in_time(names: Iterable[str]) -> list[str]:
    """The distinct names of sessions or runs: by their numbers, or else as they first occur."""
    distinct = list(dict.fromkeys(names))
    if not are_numbered(distinct):
        return distinct
    return sorted(distinct, key=lambda name: [int(own) for own in re.findall(r"\d+", name)])
