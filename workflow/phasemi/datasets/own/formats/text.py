"""CSV and text with a row for each sample: plain tables, and those of the OpenBCI GUI, BrainFlow,
Muse, Unicorn, Emotiv and OpenViBE."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from phasemi.datasets.channel_names import channel_type, is_marker_name
from phasemi.datasets.own import triggers
from phasemi.datasets.own.formats import timestamps
from phasemi.datasets.own.formats.delimited import Table, parse
from phasemi.datasets.own.reader import Options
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
from phasemi.errors import listing

#: The OpenBCI GUI, Emotiv and OpenViBE, and a plain remark.
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)\W{1,4}|sampling:\s*(?:eeg_)?|time:(?=\d+Hz))"
    r"(\d+(?:\.\d+)?)",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(original|lsl_?|unix_?)?time|t$|sec", re.IGNORECASE)
_OPENVIBE = ("Event Id", "Event Date", "Event Duration")
_UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
#: BrainFlow's EEG channels by its number of columns: Ganglion, Cyton, and Cyton with Daisy.
_BRAINFLOW = {15: 4, 24: 8, 32: 16}


@dataclass(frozen=True)
class Column:
    name: str
    values: np.ndarray | None  # if it holds numbers
    cells: pd.Series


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


def read(path: Path, options: Options) -> Stored:
    table = parse(decode(path.read_bytes()))
    frame = table.frame.dropna(how="all")
    require_size(frame.size)
    if len(frame) < 2:
        raise FileError("the file holds one row only. Remove it from the list.")
    numbers = [_numeric(frame[position]) for position in frame]
    names, notes = _columns(table, numbers)
    columns = [Column(*own) for own in zip(names, numbers, (frame[n] for n in frame), strict=True)]

    starts = _trial_starts(columns)
    stamps = _stamps(columns, rows=starts[1] if starts else len(frame))
    seconds = None if stamps is None else timestamps.in_seconds(stamps)
    sfreq = _stated_rate(table.preamble, columns) or options.sfreq
    if sfreq is None and seconds is not None:
        sfreq = timestamps.rate_of(seconds)
    if sfreq is None and names[:8] == list(_UNICORN):
        sfreq = 250.0
    if sfreq is None:
        raise MissingSettingError("sfreq", "it says neither its rate nor the time. Set `sfreq`.")

    signals = [own for own in columns if own.values is not None and own.name not in _OPENVIBE]
    if len(signals) < 2:
        raise FileError("fewer than two of its columns hold numbers. Remove it from the list.")
    stored = Stored(
        data=np.array([[own.values for own in signals]]),
        sfreq=sfreq,
        names=[own.name for own in signals],
        types=["eeg"] * len(signals),
        notes=notes,
    )
    if words := [
        own.name
        for own in columns
        if own.values is None and channel_type(own.name, "eeg") != "other"
    ]:
        stored.notes.append(f"Columns that hold text, and so no signal: {listing(words, 12)}.")
    markers = [
        own for own in columns if is_marker_name(own.name) or own.name == options.stim_channel
    ]
    stored.marker_names = [own.name for own in markers]
    first_stamp = 0.0
    if stamps is not None and seconds is not None:
        first_stamp = stamps[0] * seconds[-1] / (stamps[-1] - stamps[0])
    if starts:
        start = min(first_stamp, 0) if options.start is None else options.start
        _cut_into_epochs(stored, starts, markers, start)
        return stored

    stored.clock_start = first_stamp
    _set_clock(stored, _counted_seconds(columns, sfreq) if seconds is None else seconds)
    for own in columns:
        if own.name == _OPENVIBE[0]:
            stored.events.append(_openvibe_events(own.cells))
        elif own.values is None and (own.name in stored.marker_names or not table.header):
            words = [code_of(word) for word in own.cells.fillna("")]
            if len(set(words)) < len(words) / 2:
                stored.events.append(triggers.from_words(words, own.name))
    return stored


def _stated_rate(preamble: str, columns: list[Column]) -> float | None:
    rates = [float(stated[1])] if (stated := _STATED_RATE.search(preamble)) else []
    for own in columns:  # OpenViBE's older layout has it in the first row
        if own.name == "Sampling Rate" and own.values is not None:
            rates.append(float(own.values[0]))
    return next((rate for rate in rates if 0 < rate < np.inf), None)


def _stamps(columns: list[Column], rows: int) -> np.ndarray | None:
    """The first column that is a clock. One that counts in ones may be the sample's number."""
    for own in columns:
        if _CLOCK.match(own.name):
            stamps = _clock_time(own.cells) if own.values is None else own.values
            if stamps is not None and ("ms" in own.name or np.any(np.diff(stamps[:rows]) != 1)):
                filled = pd.Series(stamps[:rows]).where(np.isfinite).ffill().bfill().to_numpy()
                if timestamps.in_seconds(filled) is not None:
                    return filled
    return None


def _counted_seconds(columns: list[Column], sfreq: float) -> np.ndarray | None:
    """From a counter that never wraps around, and so shows how many samples were lost."""
    for own in columns:
        if own.values is not None and re.search("count|sample", own.name, re.IGNORECASE):
            steps = np.diff(own.values)
            if np.all(steps >= 1) and np.median(steps) == 1:
                return (own.values - own.values[0]) / sfreq
    return None


def _set_clock(stored: Stored, seconds: np.ndarray | None) -> None:
    if seconds is None:
        return
    measured = timestamps.rate_of(seconds)
    if abs(measured / stored.sfreq - 1) > 0.05:
        stored.warnings.append(
            f"Its time stamps give {measured:g} Hz, but {stored.sfreq:g} Hz is used. Check `sfreq`."
        )
        return
    stored.breaks = timestamps.pauses(seconds, stored.sfreq)
    clock = timestamps.steadied(seconds, stored.sfreq)
    if np.ptp(clock - np.arange(len(clock)) / stored.sfreq) > 0.05:  # else the rate will do
        stored.clock = clock


def _trial_starts(columns: list[Column]) -> list[int]:
    """The first rows of trials that lie one below the other; none for a continuous recording.

    Each has its number or its own time, and one label throughout.
    """
    markers = [own.cells for own in columns if is_marker_name(own.name)]
    labels = [cells.to_numpy(dtype=object, na_value="") for cells in markers]
    for own in columns:
        if own.values is not None and re.fullmatch(r"(trial|epoch)\w*|times?", own.name.lower()):
            steps = np.diff(own.values)
            changes = np.flatnonzero(steps < -0.4 if _CLOCK.match(own.name) else steps) + 1
            if 2 <= len(changes) <= len(steps) / 32:
                for cells in labels:
                    relabelled = np.flatnonzero(cells[1:] != cells[:-1]) + 1
                    if len(relabelled) and np.isin(relabelled, changes).all():
                        return [0, *changes.tolist()]
    return []


def _cut_into_epochs(
    stored: Stored, starts: list[int], markers: list[Column], start: float
) -> None:
    length = np.diff([*starts, stored.data.shape[-1]]).min()
    stored.data = np.stack([stored.data[0, :, first : first + length] for first in starts])
    zero = stored.zero = round(-start * stored.sfreq)
    stored.guessed["start"] = start
    for own in markers:
        marks = [Mark(n, zero, code_of(own.cells.iloc[first])) for n, first in enumerate(starts)]
        stored.events.append(Events(marks, place=f"the column {own.name}"))


def _openvibe_events(column: pd.Series) -> Events:
    """A row lists the events up to the next sample, with colons between them."""
    cells = enumerate(column.fillna(""))
    pairs = [(row, code) for row, cell in cells if cell != "" for code in code_of(cell).split(":")]
    return Events([Mark(0, row, code) for row, code in pairs])
