"""The order in which a subject's sessions, runs and trials were recorded."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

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


def index_of(files: Sequence[FileOrder], labels: Collection[str]) -> dict[str, np.ndarray]:
    """The trials of `labels`, with the columns of `Trials.index` that the folds depend on."""
    rows = [
        (label, file.session, file.run, number if file.in_order else UNORDERED)
        for number, file in enumerate(files)
        for label in file.labels
        if label in labels
    ]
    columns = map(np.array, zip(*rows, strict=True))
    index = dict(zip(("label", "session", "run", "file_number"), columns, strict=True))
    return index | {"group": np.arange(len(rows))}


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
