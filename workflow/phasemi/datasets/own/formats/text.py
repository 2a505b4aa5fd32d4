"""CSV and text with a row for each sample: plain tables, and those of the OpenBCI GUI, BrainFlow,
Muse, Unicorn, Emotiv and OpenViBE."""

import csv
import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from phasemi.datasets.names import is_marker_name
from phasemi.datasets.own import triggers
from phasemi.datasets.own.formats import timestamps
from phasemi.datasets.own.stored import (
    Events,
    FileError,
    Mark,
    MissingSettingError,
    Stored,
    code_of,
    require_size,
    unnamed,
)
from phasemi.datasets.own.tables import decode

_HEAD = 60  # lines, within which the samples must start
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE)
#: The OpenBCI GUI, Emotiv and OpenViBE, and a plain remark.
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)\W{1,4}|sampling:\s*(?:eeg_)?|time:)(\d+(?:\.\d+)?)",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(original|lsl_?|unix_?)?time|t$|sec", re.IGNORECASE)
_UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
#: BrainFlow's EEG channels by its number of columns: Ganglion, Cyton, and Cyton with Daisy.
_BRAINFLOW = {15: 4, 24: 8, 32: 16}


@dataclass(frozen=True)
class Table:
    preamble: str  # all that stands above the samples
    header: list[str] | None
    frame: pd.DataFrame  # with numbered columns


def _cells(line: str, delimiter: str) -> list[str]:
    cells = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter), [])
    return [cell.strip() for cell in cells]


def _holds_samples(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
    return numbers >= 2 and numbers >= len(filled) / 2


def parse(text: str) -> Table:
    text = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    lines = [line[:100_000] for line in text.split("\n", _HEAD)[:_HEAD]]
    for delimiter in "\t;, ":
        rows = [[] if line.startswith(("%", "#")) else _cells(line, delimiter) for line in lines]
        first = next((n for n, cells in enumerate(rows) if _holds_samples(cells)), None)
        if first is not None:
            break
    else:
        raise FileError("it holds no table with a row of numbers for each sample. Remove it.")
    above = [_cells(line.lstrip("%# "), delimiter) for line in lines[:first] if line.strip()]
    width = len(rows[first])
    header = next((own for own in above[::-1][:2] if len(own) >= max(2, width - 1)), None)
    if header and lines[first - 1].startswith("%") and len(header) != width:
        header = None  # a remark that has commas
    width = max(len(header or ()), *map(len, rows[first:]))
    sample = [cell for cells in rows[first:] for cell in cells if _NUMBER.fullmatch(cell)]
    try:
        with warnings.catch_warnings(action="ignore"):  # of columns with mixed types
            frame = pd.read_csv(
                io.StringIO(text.split("\n", first)[first]),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(width),
                index_col=False,
                skipinitialspace=True,
                decimal="," if any("," in cell for cell in sample) else ".",
            )
    except (ValueError, csv.Error) as error:
        raise FileError(f"its rows differ in length ({str(error).strip()}). Repair it.") from None
    return Table("\n".join(lines[:first]), header, frame)


def _numeric(column: pd.Series) -> np.ndarray | None:
    """None for a column of text. A stray word, as of a repeated header, is a missing sample."""
    values = pd.to_numeric(column, errors="coerce")
    return values.to_numpy(float) if values.count() >= 0.9 * column.count() else None


def _clock_time(column: pd.Series) -> np.ndarray | None:
    """Seconds, from text such as 11:02:46.251 or 2020-01-31 11:02:46.251."""
    parts = column.astype(str).str.extract(r"(\d+):(\d\d):(\d\d\.\d+)").astype(float).ffill()
    seconds = parts.to_numpy() @ (3600, 60, 1)
    return np.unwrap(seconds, period=86_400) if np.isfinite(seconds).all() else None


def _columns(table: Table, numbers: list[np.ndarray | None]) -> tuple[list[str], list[str]]:
    """Each column's name, and a note if those are a recorder's usual ones."""
    count = len(numbers)
    if table.header:
        names = [*table.header, *unnamed(count)[len(table.header) :]]
        names = [name or "Index" for name in names]
        if names[:8] == [f"EEG {n}" for n in range(1, 9)] and "Validation Indicator" in names:
            return [*_UNICORN, *names[8:]], ["The columns are taken for a Unicorn's, at its sites."]
        return [re.sub(r"^EXG (?=Channel)|^RAW_(?=[A-Z]+\d)", "", name) for name in names], []

    def is_unix_time(values: np.ndarray | None) -> bool:
        return values is not None and bool(1e9 < values[0] < 4e9)

    if "OpenBCI" in table.preamble:  # an index, the EEG, three accelerometers and clocks
        stated = re.search(r"Number of channels = (\d+)", table.preamble)
        eeg = int(stated[1]) if stated else max(n for n in (2, 4, 8, 16) if n <= max(2, count - 5))
        last = ["Time" if values is None else "Aux" for values in numbers[eeg + 1 :]]
        return ["Sample Index", *unnamed(eeg), *last][:count], []
    if count in _BRAINFLOW and is_unix_time(numbers[-2]):
        eeg = _BRAINFLOW[count]
        names = ["Sample Index", *unnamed(eeg), *["Aux"] * (count - eeg - 3), "Time", "Marker"]
        return names, [f"The columns are taken for BrainFlow's, with {eeg} EEG channels."]
    names = ["Time" if is_unix_time(v) else n for v, n in zip(numbers, unnamed(count), strict=True)]
    return names, []


def read(path: Path, sfreq: float | None) -> Stored:
    table = parse(decode(path.read_bytes()))
    frame = table.frame.dropna(how="all")
    require_size(frame.size)
    if len(frame) < 2:
        raise FileError("the file holds one row only. Remove it from the list.")
    numbers = [_numeric(frame[column]) for column in frame]
    names, notes = _columns(table, numbers)
    by_name = {name: frame[column] for name, column in zip(names, frame, strict=True)}

    seconds = _seconds(names, numbers, frame)
    stated = _STATED_RATE.search(table.preamble)
    if stated and float(stated[1]) > 0:
        sfreq = float(stated[1])
    elif "Sampling Rate" in by_name:  # OpenViBE's older layout has it in the first row
        sfreq = float(pd.to_numeric(by_name["Sampling Rate"], errors="coerce").max()) or sfreq
    elif sfreq is None and seconds is not None:
        sfreq = timestamps.rate_of(seconds)
    elif sfreq is None and names[:8] == list(_UNICORN):
        sfreq = 250.0
    if not sfreq or not np.isfinite(sfreq):
        raise MissingSettingError("sfreq", "it says neither its rate nor the time. Set `sfreq`.")

    signals = [
        (name, values)
        for name, values in zip(names, numbers, strict=True)
        if values is not None and not name.startswith("Event ")
    ]
    if len(signals) < 2:
        raise FileError("fewer than two of its columns hold numbers. Remove it from the list.")
    stored = Stored(
        data=np.array([[values for _, values in signals]]),
        sfreq=sfreq,
        names=[name for name, _ in signals],
        types=["eeg"] * len(signals),
        notes=notes,
    )
    if seconds is not None:
        if abs(timestamps.rate_of(seconds) / sfreq - 1) > 0.05:
            measured = timestamps.rate_of(seconds)
            stored.notes.append(f"Its time stamps give {measured:g} Hz, but {sfreq:g} Hz is used.")
        else:
            stored.set_pauses(seconds, timestamps.pauses(seconds, sfreq))
    for name, values, column in zip(names, numbers, frame, strict=True):
        if name == "Event Id":
            stored.events.append(_openvibe_events(frame[column]))
        elif values is None and (is_marker_name(name) or not table.header):
            words = [code_of(word) for word in frame[column].fillna("")]
            if len(set(words)) < len(words) / 2:
                stored.events.append(triggers.from_words(words))
                stored.marker_names.append(name)
    return stored


def _seconds(
    names: list[str], numbers: list[np.ndarray | None], frame: pd.DataFrame
) -> np.ndarray | None:
    """From the first column that is a clock. One that counts in ones may be the sample's number."""
    for name, values, column in zip(names, numbers, frame, strict=True):
        if _CLOCK.match(name):
            stamps = _clock_time(frame[column]) if values is None else values
            if stamps is not None and not (np.all(np.diff(stamps) == 1) and "ms" not in name):
                filled = pd.Series(stamps).ffill().bfill().to_numpy()
                if (seconds := timestamps.in_seconds(filled)) is not None:
                    return seconds
    return None


def _openvibe_events(column: pd.Series) -> Events:
    """A row lists the events up to the next sample, with colons between them."""
    cells = enumerate(column.fillna(""))
    pairs = [(row, code) for row, cell in cells if cell != "" for code in code_of(cell).split(":")]
    return Events([Mark(0, row, code) for row, code in pairs])
