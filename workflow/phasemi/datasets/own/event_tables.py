"""Events from a table beside the recording, or from a bare list of labels."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from phasemi.datasets.own import events
from phasemi.datasets.own.stored import NO_SAMPLE, Events, FileError, Mark, Stored, code_of
from phasemi.datasets.own.tables import Row, decode, numbers, read_table
from phasemi.errors import PhasemiError, listing

_TIMES = ("onset", "time", "sample")
_CODES = ("trial_type", "label", "class", "value", "code", "event", "description", "type")


def from_table(path: Path, stored: Stored, cue: str | None, bids: bool) -> list[Events]:
    """One place for each column that may hold the codes."""
    if (labels := _bare_list(path)) is not None:
        return [_paired(labels, stored, cue, path)]
    rows = read_table(path, [_TIMES] if bids else [_TIMES, _CODES])
    if not rows and not bids:
        raise PhasemiError(f"{path} lists no event. Add a row for each cue.")
    if stored.zero is not None:
        raise FileError("an epoched file takes no times. List only a label for each epoch.")
    time = next((column for column in _TIMES if rows and column in rows[0].cells), "onset")
    rows = [row for row in rows if row.cells[time].lower() != "n/a"]
    if not rows:
        return []
    values = numbers(rows, time, whole=time == "sample")
    if time != "sample":
        values = _from_first_sample(values, stored)
    samples = [round(v) if time == "sample" else stored.sample_at(v) for v in values]
    if not bids:
        _require_inside(rows, time, samples, stored)

    cells = [row.cells for row in rows]
    columns = {name: [own[name] for own in cells] for name in _CODES if name in cells[0]}
    if "trial_type" in columns and "value" in columns:  # as MNE-BIDS tells them apart
        columns["both"] = [f"{own['trial_type']}/{own['value']}" for own in cells]
    lengths = [_length(own.get("duration", ""), stored.sfreq) for own in cells]
    return [
        Events(
            [Mark(0, *mark) for mark in zip(samples, codes, lengths, strict=True) if mark[1]],
            last_resort=name == "both",
            place=f"the column {name} of {path.name}",
        )
        for name, codes in columns.items()
    ]


def _from_first_sample(seconds: list[float], stored: Stored) -> list[float]:
    """Times that fit the recording only on the clock of its time stamps are taken on that clock."""
    start, length = stored.clock_start, stored.data.shape[-1] / stored.sfreq
    if start > 0.05 and min(seconds) >= start:
        if max(seconds) > length:
            return [value - start for value in seconds]
        stored.warnings.append(
            f"The time stamps start at {start:g} s, but the table's onsets are counted from the "
            f"first sample. If they are on the stamps' clock, subtract {start:g} from them."
        )
    return seconds


def _length(duration: str, sfreq: float) -> int:
    is_number = re.fullmatch(r"\d+([.,]\d*)?", duration)
    return round(float(duration.replace(",", ".")) * sfreq) if is_number else 0


def _require_inside(rows: list[Row], time: str, samples: list[int], stored: Stored) -> None:
    """A closing event may come a little late; one that is far out shows a wrong unit."""
    length = stored.data.shape[-1]
    for row, sample in zip(rows, samples, strict=True):
        in_a_pause = sample == NO_SAMPLE and stored.breaks
        if not (0 <= sample < length + 5 * stored.sfreq or in_a_pause):
            raise PhasemiError(
                f"{row.where}: {time} {row.cells[time]} lies outside the recording, which lasts "
                f"{length / stored.sfreq:g} s. Give `onset` in seconds from its start, or `sample`."
            )


def _bare_list(path: Path) -> list[str] | None:
    """The labels, if the file holds nothing else: one a line, or the one vector of a MAT file."""
    if path.suffix.lower() in (".mat", ".npy", ".npz"):
        from phasemi.datasets.own.formats.arrays import variables_in

        vectors = [value for value in variables_in(path).values() if np.squeeze(value).ndim == 1]
        if len(vectors) != 1:
            raise PhasemiError(f"{path} must hold one vector of labels, but has {len(vectors)}.")
        return [code_of(value) for value in np.ravel(vectors[0])]
    if path.suffix.lower() == ".xlsx":
        return None
    lines = [line.strip(' "\t') for line in decode(path.read_bytes()).splitlines() if line.strip()]
    if len(lines) < 2 or any(re.search(r"[\t;,|]", line) for line in lines):
        return None
    return lines[1:] if lines[0].lower().rstrip("s") in (*_CODES, "classlabel", "cla") else lines


def _paired(labels: list[str], stored: Stored, cue: str | None, path: Path) -> Events:
    """A label for each epoch, or for each of the file's unlabelled cues, in order."""
    if stored.zero is not None:
        cues = [Mark(epoch, stored.zero, "") for epoch in range(len(stored.data))]
        what = "epochs"
    else:
        code = cue or _cue_code(len(labels), stored, path)
        marks = events.choose(stored.events, {code: code}, stored.sfreq).marks
        cues = sorted(mark for mark in marks if events.matching_key(mark.code, {code: code}))
        what = f"events of the code {code}"
    if len(cues) != len(labels):
        raise FileError(
            f"it has {len(cues)} {what}, but {path} lists {len(labels)} labels. List one for "
            "each, or give the table an `onset` column."
        )
    return Events([replace(own, code=label) for own, label in zip(cues, labels, strict=True)])


def _cue_code(labels: int, stored: Stored, path: Path) -> str:
    counts = {code: n for source in stored.events for code, n in events.count(source.marks).items()}
    if events.UNKNOWN_CUE in counts:
        return events.UNKNOWN_CUE
    fitting = [code for code, n in counts.items() if n == labels and code != events.TRIAL_START]
    if len(fitting) != 1:
        found = listing(f"'{code}' ({number})" for code, number in counts.items())
        raise FileError(
            f"{path} lists {labels} labels without times, and it is not clear which events they "
            f"belong to. Codes found, with counts: {found or 'none'}. Name one as `cue`."
        )
    return fitting[0]
