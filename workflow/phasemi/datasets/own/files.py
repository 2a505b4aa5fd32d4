"""From one of a user's files to pieces of EEG with their cues, or to a message."""

from collections import ChainMap, Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from phasemi.datasets.assembly import Piece, assemble
from phasemi.datasets.channel_names import is_marker_name
from phasemi.datasets.own import events, formats, overlap, sensors, stretches, triggers, units
from phasemi.datasets.own.copies import Trace
from phasemi.datasets.own.event_tables import from_table
from phasemi.datasets.own.listing import Entry
from phasemi.datasets.own.reader import Options
from phasemi.datasets.own.stored import Events, FileError, Mark, Stored
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.errors import unknown
from phasemi.tasks import executed


@dataclass(kw_only=True)
class Loaded:
    pieces: list[Piece]
    everything: list[Piece]  # also the epochs that hold no trial
    codes: dict[str, int]  # every code in the file, with its count
    ignored: dict[str, int]  # those without a class, where the cues were taken from
    lost: dict[str, int]  # cues that give no trial, by the reason
    span: tuple[float, float] | None  # seconds around the cue, if the file is epoched
    gap: float | None  # the fewest seconds from one cue to the next, but for rare ones
    notes: list[str]
    warnings: list[str]
    stored_names: list[str]
    guessed: dict[str, object]

    def trace(self) -> Trace:
        first = self.everything[0]
        eeg = [row for row, name in enumerate(first.names) if name not in first.eog]
        signals = [piece.data[eeg] for piece in self.everything if not piece.segment.gap]
        return Trace.of(signals, [first.names[row] for row in eeg], first.sfreq)


def load(entry: Entry, options: Options) -> Loaded:
    try:
        return _load(entry, options)
    except FileError as error:
        error.args = (f"{entry.where}: {entry.path}: {error}",)
        raise


def _load(entry: Entry, options: Options) -> Loaded:
    stored = formats.read(entry, options)
    stored.names = sensors.name_channels(stored, options.channels)
    stored.events += _marker_channels(stored, options.stim_channel)
    chosen = sensors.choose(stored, options)
    data = stored.data[:, chosen.rows]
    eeg = [row for row, name in enumerate(chosen.names) if name not in chosen.eog]
    scale, unit_notes = units.to_volts(data[:, eeg], stored.sfreq, options.unit)
    data *= scale
    _fill_missing(data, [row for row in range(data.shape[1]) if row not in eeg])

    # A table takes the place of the file's own cues, but what people marked as bad still holds.
    table = entry.events and from_table(Path(entry.events), stored, options.cue, entry.bids)
    sources = table or stored.events
    classes = _classes(entry, options)
    named = [own for own in sources if own.place.endswith(f" {options.stim_channel}")]
    choice = events.choose(named, classes, stored.sfreq)
    if not events.labelled(choice.marks, classes, stored):
        choice = events.choose(sources, classes, stored.sfreq)
    marks = choice.marks
    cues = events.labelled(marks, classes, stored)
    kept = {stored.names[row] for row in chosen.rows}
    remarks = _without_class([*stored.events, *(table or ())], classes, kept)
    parts = [
        stretches.split(epoch[eeg], stored.sfreq, stored.breaks, remarks.get(number, []))
        for number, epoch in enumerate(data)
    ]
    lost, gap = _lost(cues, stored, data, parts, remarks, options.task_seconds)
    cues = [cue for cue in cues if cue not in lost]

    pieces, everything = [], []
    for number, epoch in enumerate(data):
        own = [cue for cue in cues if cue.epoch == number]
        for signal, segment in _segments(epoch, parts[number], own, entry):
            piece = Piece(signal, segment, stored.sfreq, chosen.names, chosen.eog, chosen.positions)
            everything.append(piece)
            if own or stored.zero is None or entry.kind == "rest":
                pieces.append(piece)
    counted = events.count(marks).items() if classes else ()
    return Loaded(
        pieces=pieces,
        everything=everything,
        codes=_all_codes(sources),
        ignored={code: n for code, n in counted if events.matching_key(code, classes) is None},
        lost=dict(Counter(lost.values())),
        span=_span(cues, stored, gap),
        gap=gap,
        notes=[
            *stored.notes,
            *choice.notes,
            *chosen.notes,
            *unit_notes,
            *_break_notes(parts, stored),
            *_pace_notes(gap),
        ],
        warnings=[*stored.warnings, *choice.warnings],
        stored_names=stored.names,
        guessed=stored.guessed,
    )


def _fill_missing(data: np.ndarray, rows: Sequence[int]) -> None:
    """A gap in the EOG alone costs no trial, so it is bridged."""
    for epoch in data:
        for row in rows:
            there = np.isfinite(epoch[row])
            if not there.all():
                known = (np.flatnonzero(there), epoch[row, there]) if there.any() else ([0], [0])
                epoch[row] = np.interp(np.arange(len(there)), *known)


def _classes(entry: Entry, options: Options) -> dict[str, str]:
    """Label by code."""
    if entry.kind == "rest":
        return {}
    classes = options.events or {name: name for name in events.SELF_NAMED}
    if entry.kind == "movement":
        return {code: executed(label) for code, label in classes.items()}
    return classes


def _marker_channels(stored: Stored, named: str | None) -> list[Events]:
    """From the channel that the user names, or else from each that is declared or named so."""
    if stored.zero is not None:
        return []
    if named and named not in (*stored.names, *stored.marker_names):
        raise FileError(str(unknown("stim_channel", named, stored.names)))
    found = []
    for name, kind, values in zip(stored.names, stored.types, stored.data[0], strict=True):
        if name == named or (not named and (kind == "stim" or is_marker_name(name))):
            found += triggers.from_channel(values, stored.sfreq, name)
    return found


def _all_codes(sources: Sequence[Events]) -> dict[str, int]:
    """With the count in the first place that has each."""
    return dict(ChainMap(*(events.count(source.marks) for source in sources)))


def _without_class(
    sources: Sequence[Events], classes: Mapping[str, str], channels: set[str]
) -> dict[int, list[Mark]]:
    """By epoch: the marks that say that the signal of `channels` is bad or broken."""
    found: dict[int, list[Mark]] = {}
    for mark in {mark for source in sources for mark in source.marks}:
        telling = events.is_bad(mark) or events.is_break(mark) or mark.code == events.REJECTED
        concerns_us = not mark.channels or channels & set(mark.channels)
        if telling and concerns_us and events.matching_key(mark.code, classes) is None:
            found.setdefault(mark.epoch, []).append(mark)
    return found


def _lost(
    cues: Sequence[Mark],
    stored: Stored,
    data: np.ndarray,
    parts: Sequence[Sequence[stretches.Stretch]],
    remarks: Mapping[int, Sequence[Mark]],
    task_seconds: float,
) -> tuple[dict[Mark, str], float | None]:
    """The cues that give no trial, with the reason; and the `gap` between the others."""
    sfreq = stored.sfreq
    if stored.zero is None:
        lost = {
            cue: "outside the recorded signal"
            for cue in cues
            if not 0 <= cue.sample < data.shape[-1]
        }
        lost |= overlap.repeats([cue for cue in cues if cue not in lost], sfreq, task_seconds)
        twice = overlap.stored_twice([cue for cue in cues if cue not in lost], data[0])
        lost |= dict.fromkeys(twice, "a copy of an earlier trial")
        gaps = [b.sample - a.sample for a, b in pairwise(cue for cue in cues if cue not in lost)]
        usual = [gap for gap in gaps if gap >= 0.7 * np.median(gaps)]
        gap = min(usual) / sfreq if usual else None
    else:
        sharing, gap = overlap.shared(cues, data, sfreq)
        lost = dict.fromkeys(sharing, "sharing its signal with another epoch")

    left = [cue for cue in cues if cue not in lost]
    marked = [mark for own in remarks.values() for mark in own]
    lost |= dict.fromkeys(events.rejected(left, marked, sfreq), "flagged as rejected by code 1023")
    samples = round(min(task_seconds, gap or task_seconds) * sfreq)
    for cue in left:
        if cue not in lost and (why := stretches.why_lost(cue.sample, samples, parts[cue.epoch])):
            lost[cue] = why
    return lost, gap


def _segments(
    epoch: np.ndarray, parts: Sequence[stretches.Stretch], cues: Sequence[Mark], entry: Entry
) -> list[tuple[np.ndarray, Segment]]:
    """What is not signal stays as zeros, so that samples keep their numbers."""
    segments = []
    for part in parts:
        start = part.start if part.start else -np.inf  # an epoch may start after its cue
        own = [cue for cue in cues if start <= cue.sample < part.stop]
        signal = epoch[:, part.start : part.stop]
        segment = Segment(
            samples=signal.shape[1],
            session=entry.session,
            run=entry.run,
            cues=tuple(Cue(cue.sample - part.start, cue.code) for cue in own),
            rest=entry.kind == "rest" and not part.fault,
            origin=f"{entry.where}: {entry.path}",
            gap=bool(part.fault),
        )
        segments.append((np.zeros_like(signal) if part.fault else signal, segment))
    return segments


def _span(cues: Sequence[Mark], stored: Stored, gap: float | None) -> tuple[float, float] | None:
    """What nine in ten epochs hold around their cue, up to the next cue if epochs overlap."""
    if stored.zero is None or not cues:
        return None
    samples = [cue.sample for cue in cues]
    lead = np.percentile(samples, 10, method="higher")
    tail = stored.data.shape[-1] - np.percentile(samples, 90, method="lower")
    return -float(lead) / stored.sfreq, min(float(tail) / stored.sfreq, gap or np.inf)


def _break_notes(parts: Sequence[Sequence[stretches.Stretch]], stored: Stored) -> list[str]:
    if stored.zero is not None:
        return []
    (own,) = parts
    inner = own[1 if own[0].fault else 0 : -1 if own[-1].fault else None]
    causes = {part.fault for part in inner if part.fault}
    if any(not one.fault and not other.fault for one, other in pairwise(inner)):
        causes.add("a pause or a boundary")
    return [f"There is a break, which no filter crosses, at {cause}." for cause in sorted(causes)]


def _pace_notes(gap: float | None) -> list[str]:
    if gap is None or gap >= overlap.USUAL_REACH:
        return []
    return [
        f"Cues come {gap:.1f} s apart. A study with a longer `window` reads into the next trial, "
        "and drops those that would overlap."
    ]


def read(entries: Sequence[Entry], options: Options, task_seconds: float) -> Recording:
    loaded = [load(entry, options) for entry in entries]
    pieces = [piece for file in loaded for piece in file.pieces]
    notes = list(dict.fromkeys(note for file in loaded for note in file.notes))
    return replace(
        assemble(pieces, task_seconds, notes),
        lost=dict(sum((Counter(file.lost) for file in loaded), Counter())),
        ignored=dict(sum((Counter(file.ignored) for file in loaded), Counter())),
    )
