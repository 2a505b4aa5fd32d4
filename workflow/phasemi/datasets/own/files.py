"""From one of a user's files to a recording and its facts, or to a message.

The cues are found first, since channels are judged where the trials are.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from phasemi.datasets.channel_names import is_marker_name
from phasemi.datasets.own import formats
from phasemi.datasets.own.channels import checks, naming, sensors
from phasemi.datasets.own.channels.checks import Window
from phasemi.datasets.own.copies import traced_channels
from phasemi.datasets.own.cues import events, fates, overlap, whole_file
from phasemi.datasets.own.cues.event_tables import from_table
from phasemi.datasets.own.cues.stretches import Stretch, split
from phasemi.datasets.own.facts import Facts
from phasemi.datasets.own.file_errors import FileError, MissingSettingError
from phasemi.datasets.own.formats import triggers
from phasemi.datasets.own.listing import SELF_NAMED, Entry
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.stored import Events, Stored, code_of
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.errors import listing, unknown
from phasemi.tasks import executed


def load(
    entry: Entry, options: Options, *, stored: Stored | None = None, only_to_trace: bool = False
) -> tuple[Recording | None, Facts]:
    """There is no recording if the file holds no EEG. `stored`, if given, stands for the file.

    With `only_to_trace`, it has just the channels by which copies are found, which saves memory.
    """
    try:
        return _load(stored or formats.read(entry, options), entry, options, only_to_trace)
    except FileError as error:
        error.args = (f"{entry.origin}: {error}",)
        raise


def _load(
    stored: Stored, entry: Entry, options: Options, only_to_trace: bool
) -> tuple[Recording | None, Facts]:
    facts = find_cues(stored, entry, options)
    cues = facts.cues

    task_seconds = min(options.task_seconds, fates.usual_gap(cues, stored) or np.inf)
    try:
        chosen = sensors.choose(stored, options, _windows(cues, stored, task_seconds))
        scale, unit_notes = chosen.amplitudes.to_volts(chosen.eeg_rows, options.unit)
    except MissingSettingError as error:  # the subject's other files may still be sound
        facts.no_eeg, facts.missing_setting = str(error), error.key
        for cue in facts.trials:
            cue.lost = "in a file without EEG"
        return None, facts

    kept_names = {stored.names[row] for row in chosen.rows}
    if strays := [name for name in stored.projected if name not in kept_names]:
        raise FileError(
            f"its projectors mix the EEG with {listing(strays, 12)}, which would be set aside. "
            "List these under `bad_channels`, or under `eeg_channels` if they are sound EEG."
        )
    facts.gap = fates.judge_overlap(cues, stored, chosen.eeg_rows, options)
    remarks = events.remarks(stored.events, _classes(entry, options), kept_names)
    parts = [
        split(
            stored,
            epoch,
            rows=chosen.eeg_rows,
            may_stick=chosen.forced_rows,
            marks=[mark for mark in remarks if mark.epoch == epoch],
        )
        for epoch in range(len(stored.data))
    ]
    facts.task_seconds = task_seconds = min(options.task_seconds, facts.gap or np.inf)
    fates.judge_signal(cues, stored, parts=parts, remarks=remarks, task_seconds=task_seconds)
    fates.time_pauses(cues, task_seconds)

    facts.names, facts.eog, facts.lost_channels = chosen.names, chosen.eog, chosen.lost
    facts.signatures = overlap.signatures(facts.trials, stored, chosen.first_row)
    facts.notes += [*chosen.notes, *unit_notes, *_timing_notes(parts, facts)]
    facts.problems += _pace_problems(facts, options.task_seconds)
    eeg = [name for name in chosen.names if name not in chosen.eog]
    names = traced_channels(eeg) if only_to_trace else chosen.names
    picks = [chosen.names.index(name) for name in names]
    recording = Recording(
        data=_in_volts(stored, [chosen.rows[pick] for pick in picks], parts, scale),
        sfreq=stored.sfreq,
        names=names,
        types=["eog" if name in chosen.eog else "eeg" for name in names],
        positions=chosen.positions[picks],
        segments=_segments(stored, parts, facts.trials, entry),
        task_seconds=task_seconds,
    )
    return recording, facts


def find_cues(stored: Stored, entry: Entry, options: Options) -> Facts:
    """The file's cues, before its signal is judged.

    `stored` gets its channels' names, and the events of its marker channels and its table.
    """
    naming.name_channels(stored, options)
    stored.events += _marker_channels(stored, options.stim_channel)
    # A table takes the place of the file's own cues, but what people marked as bad still holds.
    table = from_table(Path(entry.events), stored, options, entry.bids) if entry.events else []
    sources, classes = table or stored.events, _classes(entry, options)
    listed = [whole_file.cues(entry.code, stored, sources, classes, options)] if entry.code else []
    facts = _with_cues(stored, listed or sources, classes, options)
    facts.codes = events.counts([*listed, *sources])
    if listed and listed[0].name == whole_file.PIECES and options.repeated_cues == "each":
        for cue in facts.cues:
            cue.group = 0
    stored.events += table
    return facts


def _classes(entry: Entry, options: Options) -> dict[str, str]:
    """Label by code."""
    if entry.kind == "rest":
        return {}
    classes = options.events or {name: name for name in (*SELF_NAMED, entry.code) if name}
    if entry.kind == "movement":
        return {code: executed(label) for code, label in classes.items()}
    return classes


def _marker_channels(stored: Stored, named: str | None) -> list[Events]:
    """From the channel that the user names, or else from each that is declared or named so."""
    known, found = {source.name for source in stored.events}, []
    if stored.zero is None:
        for name, kind, values in zip(stored.names, stored.types, stored.data[0], strict=True):
            is_marker = name == named if named else kind == "stim" or is_marker_name(name)
            if is_marker and name not in known:
                found += triggers.from_channel(
                    values,
                    sfreq=stored.sfreq,
                    is_exact=stored.has_exact_values,
                    name=name,
                    seconds_at=stored.seconds_at,
                )
    return found


def _with_cues(
    stored: Stored, sources: Sequence[Events], classes: Mapping[str, str], options: Options
) -> Facts:
    """The file's facts, as far as they follow from its events."""
    places = dict.fromkeys([*(own.name for own in (*sources, *stored.events)), *stored.names])
    if options.stim_channel and options.stim_channel not in places and stored.zero is None:
        raise FileError(str(unknown("stim_channel", options.stim_channel, places)))
    marks, notes = events.choose(sources, classes, preferred=options.stim_channel)
    cues = events.cues(marks, classes, stored, delay=options.cue_delay)
    fates.judge_timing(cues, stored, options)
    counts = Counter(mark.code for mark in marks if classes)
    return Facts(
        sfreq=stored.sfreq,
        seconds=len(stored.data) * stored.samples / stored.sfreq,
        epoch_seconds=stored.samples / stored.sfreq,
        is_epoched=stored.zero is not None,
        stored_names=stored.names,
        cues=cues,
        ignored={code: n for code, n in counts.items() if not events.class_of(code, classes)},
        code_places=[] if cues else _places_with_codes(stored, sources, classes),
        run_starts=events.run_starts(stored, cues),
        notes=[*stored.notes, *notes],
        problems=[*stored.problems, *fates.clock_problems(cues, stored)],
        guessed=stored.guessed,
    )


def _places_with_codes(
    stored: Stored, sources: Sequence[Events], classes: Mapping[str, str]
) -> list[str]:
    found = [source.name for source in sources if events.with_class(source.marks, classes)]
    for row, name in enumerate(stored.names if classes else ()):
        values = np.unique(stored.data[:, row])
        if 1 < len(values) < 100 and any(events.class_of(code_of(v), classes) for v in values):
            found.append(name)
    return list(dict.fromkeys(found))


def _windows(cues: Sequence[Cue], stored: Stored, task_seconds: float) -> list[Window]:
    length = max(2, round(task_seconds * stored.sfreq))
    windows = [
        (cue.epoch, slice(max(cue.sample, 0), max(cue.sample, 0) + length))
        for cue in fates.trials(cues)
    ]
    return windows or checks.whole_file(stored)


def _timing_notes(parts: Sequence[Sequence[Stretch]], facts: Facts) -> list[str]:
    notes = []
    if not facts.is_epoched:
        (own,) = parts
        inner = own[1 if own[0].fault else 0 : -1 if own[-1].fault else None]
        causes = {part.fault for part in inner if part.fault not in (None, "a break")}
        if any({a.fault, b.fault} <= {None, "a break"} for a, b in pairwise(inner)):
            causes.add("a pause or a boundary")
        notes += [
            f"There is a break, which no filter crosses, at {c}." for c in sorted(map(str, causes))
        ]
    if facts.gap is not None and facts.gap < overlap.USUAL_REACH:
        notes.append(
            f"Cues come {facts.gap:.1f} s apart. A study with a longer `window` reads into the "
            "next trial, and drops those that would overlap."
        )
    return notes


def _pace_problems(facts: Facts, task_seconds: float) -> list[str]:
    """The studies drop a trial whose window would overlap the last one's."""
    least = min(overlap.USUAL_WINDOW, task_seconds) - 0.01
    pairs = pairwise(() if facts.is_epoched else facts.trials)
    close = sum(later.onset - earlier.onset < least for earlier, later in pairs)
    if not close or close < len(facts.trials) / 10:
        return []
    return [
        f"{close} of its {len(facts.trials)} trials start within {least:.1f} s of the last, and a "
        "study drops those that overlap. Map only the cues in `events`, or shorten `task_seconds` "
        "and each study's `window`."
    ]


def _segments(
    stored: Stored, parts: Sequence[Sequence[Stretch]], trials: Sequence[Cue], entry: Entry
) -> list[Segment]:
    segments = []
    for epoch, own_parts in enumerate(parts):
        own_trials = [cue for cue in trials if cue.epoch == epoch]
        epoch_begins = epoch * stored.samples / stored.sfreq
        for part in own_parts:
            start = part.start or -np.inf  # an epoch may start after its cue
            inside = [cue for cue in own_trials if start <= cue.sample < part.stop]
            segment = Segment(
                samples=part.stop - part.start,
                session=entry.session,
                run=entry.run,
                cues=tuple(replace(cue, sample=cue.sample - part.start) for cue in inside),
                rest=entry.kind == "rest" and not part.fault,
                origin=entry.origin,
                gap=bool(part.fault),
                begins=epoch_begins + stored.seconds_at(part.start),
                ends=epoch_begins + stored.seconds_at(part.stop - 1) + 1 / stored.sfreq,
            )
            segments.append(segment)
    return segments


def _in_volts(
    stored: Stored, rows: Sequence[int], parts: Sequence[Sequence[Stretch]], scale: float
) -> np.ndarray:
    """(channels, samples), with the epochs end to end. What is not signal is zeros, so that samples
    keep their numbers. Each stretch loses its offset, which keeps single precision exact enough."""
    data = np.zeros((len(rows), len(parts), stored.samples), np.float32)
    for target, row in zip(data, rows, strict=True):
        for epoch, own_parts in enumerate(parts):
            for part in own_parts:
                if not part.fault:
                    values = stored.data[epoch, row, part.start : part.stop].astype(float)
                    values = _bridged(values * scale)
                    target[epoch, part.start : part.stop] = values - values.mean()
    return data.reshape(len(rows), -1)


def _bridged(values: np.ndarray) -> np.ndarray:
    """Only the EOG can have a gap here. That costs no trial."""
    is_known = np.isfinite(values)
    if is_known.all() or not is_known.any():
        return np.where(is_known, values, 0)
    return np.interp(np.arange(len(values)), np.flatnonzero(is_known), values[is_known])
