"""CSV and text: plain tables, and those of the OpenBCI GUI, BrainFlow, Muse, Unicorn, Emotiv and
OpenViBE."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from phasemi.datasets.channel_names import channel_type, is_marker_name
from phasemi.datasets.own import clock
from phasemi.datasets.own.columns import by_position, column_types
from phasemi.datasets.own.file_errors import FileError, MissingSettingError
from phasemi.datasets.own.formats import triggers
from phasemi.datasets.own.formats.sample_table import SampleTable, parse
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.stored import Events, Mark, Stored, stacked, unnamed
from phasemi.errors import listing

#: The OpenBCI GUI, Emotiv and OpenViBE, and a plain remark.
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)\W{1,4}|sampling:\s*(?:eeg_)?|time:(?=\d+Hz))"
    r"(\d+(?:\.\d+)?)",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(original|lsl_?|unix_?)?time|t$|sec", re.IGNORECASE)
_OPENVIBE_CODES, _OPENVIBE_OTHERS = "Event Id", ("Event Date", "Event Duration")
_UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
_UNICORN_COLUMNS = [f"EEG {number}" for number in range(1, 9)]
#: BrainFlow's EEG channels by its number of columns: Ganglion, Cyton, and Cyton with Daisy.
_BRAINFLOW = {15: 4, 24: 8, 32: 16}


def read(path: Path, options: Options) -> Stored:
    table = parse(path)
    if table.numbers.shape[1] < 2:
        raise FileError("the file holds one row only. Remove it from the list.")
    names, notes = _names(table)
    is_unicorn = names[:8] == _UNICORN_COLUMNS and "Validation Indicator" in names
    if is_unicorn and not options.channels:
        names[:8] = _UNICORN
        notes.append("The columns are taken for a Unicorn's, at its sites.")
    names, types = by_position(names, options), column_types(len(names), options)
    text = [column for column in range(len(names)) if table.is_text(column)]
    if unused := [names[n] for n in text if channel_type(names[n], "eeg") != "other"]:
        notes.append(f"Columns that hold text, and so no signal: {listing(unused, 12)}.")
    markers = {
        column: table.codes(column)
        for column, name in enumerate(names)
        if name not in _OPENVIBE_OTHERS and column not in table.times_of_day
        if is_marker_name(name)
        or name == options.stim_channel
        or (column in text and not table.header)
    }
    columns = [n for n, name in enumerate(names) if n not in text and name not in _OPENVIBE_OTHERS]
    columns = [column for column in columns if names[column] != _OPENVIBE_CODES]
    eeg = [column for column in columns if channel_type(names[column], types[column]) != "other"]
    if options.eeg_columns or options.marker_column:  # so that each keeps its position
        columns = list(range(len(names)))
    is_sample = ~_event_rows(table, markers, eeg)
    if len(columns) < 2 or is_sample.sum() < 2:
        raise FileError("fewer than two of its columns hold numbers. Remove it from the list.")

    starts = _trial_starts(table, names, markers)
    stated = _stated_rate(table, names)
    clocks = [column for column, name in enumerate(names) if _CLOCK.match(name)]
    clocks = [options.time_column - 1] if options.time_column else clocks
    stamps = _stamps(table, names, clocks, rows=starts[1] if starts else len(is_sample))
    if stamps is None and is_unicorn and not options.sfreq:
        stated = stated or 250.0
    sfreq = stated or options.sfreq
    if stamps is None and sfreq and not starts:
        stamps = _counted_seconds(table, names, sfreq)
    if stamps is None and options.time_column and not starts:
        raise FileError(
            f"its column {options.time_column} does not rise like a clock in s, ms, µs or ns. "
            "Correct `time_column`, or give the rate as `sfreq` in its place."
        )
    timing = None
    if stamps is not None:
        of_samples = stamps if starts else stamps[is_sample]
        timing = clock.from_stamps(of_samples, stated=stated, given=options.sfreq)
        sfreq = timing.sfreq
        if abs(timing.measured_sfreq / sfreq - 1) > clock.NEAR_RATE:  # the user has overruled them
            timing = None
    if sfreq is None:
        raise MissingSettingError(
            "sfreq",
            f"read as text, it has {len(names)} columns, but no rate and no column that is known "
            "to be the time. Set `sfreq`, or give that column's position as `time_column`.",
        )

    stored = Stored(
        data=_compacted(table.numbers, columns, rows=is_sample | bool(starts))[None],
        sfreq=sfreq,
        names=[names[column] for column in columns],
        types=["misc" if column in text else types[column] for column in columns],
        clock=timing,
        first_time=timing.start if timing else 0,
        has_exact_values=True,
        notes=[*notes, *timing.notes] if timing else notes,
        problems=timing.problems if timing else [],
    )
    if starts:
        _cut_into_epochs(stored, starts, {names[n]: own for n, own in markers.items()}, options)
        return stored

    next_sample = np.cumsum(is_sample) - is_sample

    def seconds_at(row: int) -> float:
        stamp = np.nan if stamps is None or is_sample[row] else stamps[row]
        if timing and not timing.is_set_back and np.isfinite(stamp):
            return float(stamp - timing.start)
        return stored.seconds_at(int(next_sample[row]))

    for column, codes in markers.items():  # those with a number in each row are read as channels
        if names[column] == _OPENVIBE_CODES:
            rows = np.flatnonzero(codes != "").tolist()  # each lists its codes, as in 786:769
            marks = [Mark(0, seconds_at(n), code) for n in rows for code in codes[n].split(":")]
            stored.events.append(Events(marks, names[column]))
        elif column in text or np.mean(codes == "") > 0.5:
            events = triggers.from_words(codes, name=names[column], seconds_at=seconds_at)
            if len(events.marks) < len(codes) / 2:
                stored.events.append(events)
    return stored


def _names(table: SampleTable) -> tuple[list[str], list[str]]:
    """Each column's name, and a note if those are a recorder's usual ones."""
    count = len(table.numbers)
    if table.header:
        names = [*table.header, *unnamed(count)[len(table.header) :]]
        names = [name or "Index" for name in names]
        return [re.sub(r"^EXG (?=Channel)|^RAW_(?=[A-Z]+\d)", "", name) for name in names], []

    is_time = [
        1e9 < values[0] < 4e9 or column in table.times_of_day  # the first is Unix time
        for column, values in enumerate(table.numbers)
    ]
    if "OpenBCI" in table.preamble:  # an index, the EEG, three accelerometers and clocks
        stated = re.search(r"Number of channels = (\d{1,3})", table.preamble)
        eeg = int(stated[1]) if stated else max(n for n in (2, 4, 8, 16) if n <= max(2, count - 5))
        last = ["Time" if own else "Aux" for own in is_time[eeg + 1 :]]
        return ["Sample Index", *unnamed(eeg), *last][:count], []
    if count in _BRAINFLOW and is_time[-2]:
        eeg = _BRAINFLOW[count]
        names = ["Sample Index", *unnamed(eeg), *["Aux"] * (count - eeg - 3), "Time", "Marker"]
        return names, [f"The columns are taken for BrainFlow's, with {eeg} EEG channels."]
    return ["Time" if own else name for own, name in zip(is_time, unnamed(count), strict=True)], []


def _event_rows(
    table: SampleTable, markers: Mapping[int, np.ndarray], eeg: Sequence[int]
) -> np.ndarray:
    """The rows that hold an event and no signal. They are not missing samples."""
    found = np.zeros(table.numbers.shape[1], bool)
    for codes in markers.values():
        if np.mean(is_event := codes != "") < 0.5:
            found |= is_event
    for column in eeg:
        found &= np.isnan(table.numbers[column])
    return found


def _compacted(numbers: np.ndarray, columns: Sequence[int], rows: np.ndarray) -> np.ndarray:
    """`numbers[columns][:, rows]`, written over `numbers` to save memory."""
    count = int(rows.sum())
    for target, column in enumerate(columns):
        numbers[target, :count] = numbers[column, rows]
    return numbers[: len(columns), :count]


def _stated_rate(table: SampleTable, names: list[str]) -> float | None:
    rates = [float(stated[1])] if (stated := _STATED_RATE.search(table.preamble)) else []
    if "Sampling Rate" in names:  # OpenViBE's older layout has it in the first row
        rates.append(float(table.numbers[names.index("Sampling Rate"), 0]))
    return next((rate for rate in rates if 1 <= rate < 1e6), None)


def _stamps(
    table: SampleTable, names: list[str], clocks: list[int], rows: int
) -> np.ndarray | None:
    """Seconds, from the first of these columns that is a clock in s, ms, µs or ns."""
    for column in clocks:
        stamps = table.numbers[column, :rows].copy()
        is_known = np.isfinite(stamps)
        if is_known.sum() < 2:
            continue
        if column in table.times_of_day:
            stamps[is_known] = np.unwrap(stamps[is_known], period=86_400)
        at, known = np.flatnonzero(is_known), stamps[is_known]
        steps = np.diff(known)
        if (_is_counter(stamps) and "ms" not in names[column]) or np.mean(steps < 0) > 0.45:
            continue
        stride = max(1, len(known) // 40, min(len(known) // 4, 500))  # longer than a packet
        usual = np.median((known[stride:] - known[:-stride]) / (at[stride:] - at[:-stride]))
        for unit in (1, 1e-3, 1e-6, 1e-9):
            if 1 / 40_000 < usual * unit <= 1 / 40:
                return stamps * unit
    return None


def _counted_seconds(table: SampleTable, names: list[str], sfreq: float) -> np.ndarray | None:
    """From a counter that never wraps around, and so shows how many samples were lost."""
    for values, name in zip(table.numbers, names, strict=True):
        if re.search("count|sample|time", name, re.IGNORECASE) and _is_counter(values):
            return (values - values[0]) / sfreq
    return None


def _is_counter(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(np.all(steps >= 1) and np.median(steps) == 1)


def _trial_starts(
    table: SampleTable, names: list[str], markers: Mapping[int, np.ndarray]
) -> list[int]:
    """The first rows of trials that lie one below the other; none for a continuous recording.

    Each has its number or its own time, and one label throughout.
    """
    for values, name in zip(table.numbers, names, strict=True):
        if re.fullmatch(r"(trial|epoch)\w*|times?", name.lower()):
            steps = np.diff(values)
            changes = np.flatnonzero(steps < -0.4 if _CLOCK.match(name) else steps) + 1
            if 2 <= len(changes) <= len(steps) / 32:
                for codes in markers.values():
                    relabelled = np.flatnonzero(codes[1:] != codes[:-1]) + 1
                    if len(relabelled) and np.isin(relabelled, changes).all():
                        return [0, *changes.tolist()]
    return []


def _cut_into_epochs(
    stored: Stored, starts: list[int], labels: Mapping[str, np.ndarray], options: Options
) -> None:
    start = options.start
    if start is None:
        start = min(round(stored.clock.start, 6), 0) if stored.clock else 0
    stored.data = stacked(np.split(stored.data[0], starts[1:], axis=1))
    stored.clock, stored.zero = None, round(-start * stored.sfreq)
    stored.guessed["start"] = start
    for name, codes in labels.items():
        marks = [Mark(epoch, -start, codes[first]) for epoch, first in enumerate(starts)]
        stored.events.append(Events(marks, name))
