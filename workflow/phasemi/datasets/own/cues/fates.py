"""Decide whether each cue gives a trial, and if not, why.

The three judgements run in their order here, and each sees the cues that the last has left.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from phasemi.datasets.own import clock
from phasemi.datasets.own.cues import events, overlap, repeats, stretches
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.stored import Mark, Stored
from phasemi.datasets.recording import Cue

OUTSIDE = "outside the recorded signal"


def trials(cues: Sequence[Cue]) -> list[Cue]:
    return [cue for cue in cues if not cue.lost]


def judge_timing(cues: Sequence[Cue], stored: Stored, options: Options) -> None:
    """Lose the cues that repeat another or have no signal at all."""
    is_continuous = stored.zero is None
    if is_continuous:
        repeats.merge_simultaneous(cues)
        _settle_repeats(cues, options)
    for cue in trials(cues):
        is_in_a_pause = abs(stored.seconds_at(cue.sample) - cue.onset) > clock.BREAK
        is_early = cue.sample < 0 and is_continuous  # an epoch may start after its cue
        if is_early or is_in_a_pause or cue.sample >= stored.samples:
            cue.lost = OUTSIDE


def clock_problems(cues: Sequence[Cue], stored: Stored) -> list[str]:
    """If no cue meets a signal that has time stamps, the two were hardly stamped by one clock."""
    if not cues or stored.clock is None or any(cue.lost != OUTSIDE for cue in cues):
        return []
    times = (0, stored.seconds_at(stored.samples), cues[0].onset, cues[-1].onset)
    start, end, first, last = (f"{stored.first_time + seconds:,.0f}" for seconds in times)
    return [
        f"Its EEG has time stamps from {start} to {end} s, but its cues from {first} to {last} s, "
        "so they seem to be on different clocks. Stamp both by one clock, or give the cues in a "
        "table of events, in seconds from the first sample."
    ]


def usual_gap(cues: Sequence[Cue], stored: Stored) -> float | None:
    """The fewest seconds from one trial's cue to the next, but for rare ones."""
    times = [stored.seconds_at(cue.sample) for cue in trials(cues) if stored.zero is None]
    gaps = [round((later - earlier) * stored.sfreq) for earlier, later in pairwise(times)]
    usual = [gap for gap in gaps if gap >= 0.7 * np.median(gaps)]
    return min(usual) / stored.sfreq if usual else None


def judge_overlap(
    cues: Sequence[Cue], stored: Stored, rows: Sequence[int], options: Options
) -> float | None:
    """Lose the cues whose signal is that of another trial, by the EEG channels `rows`.

    Returns the usual gap between the trials, where that is known.
    """
    if stored.zero is None:
        for cue in overlap.stored_twice(trials(cues), stored, rows):
            cue.lost = "a copy of an earlier trial"
        return usual_gap(cues, stored)
    sharing, gap = overlap.shared(trials(cues), stored, rows)
    for cue in sharing:
        cue.lost = "sharing its signal with another epoch"
    _settle_repeats(cues, options)
    return gap


def _settle_repeats(cues: Sequence[Cue], options: Options) -> None:
    repeats.settle(trials(cues), choice=options.repeated_cues, task_seconds=options.task_seconds)


def judge_signal(
    cues: Sequence[Cue],
    stored: Stored,
    *,
    parts: Sequence[Sequence[stretches.Stretch]],
    remarks: Sequence[Mark],
    task_seconds: float,
) -> None:
    """Lose the cues whose task is not whole. `parts` are each epoch's stretches."""
    samples = round(task_seconds * stored.sfreq)
    for cue in events.rejected(trials(cues), remarks):
        cue.lost = "flagged as rejected by code 1023"
    for cue in trials(cues):
        if why := stretches.why_lost(cue.sample, samples, parts[cue.epoch]):
            cue.lost = why
        elif _lost_seconds(stored, cue.sample, cue.sample + samples - 1) > clock.BREAK:
            cue.lost = "touched by lost packets"
        else:
            part = next(own for own in parts[cue.epoch] if cue.sample < own.stop)
            cue.before = (cue.sample - part.start) / stored.sfreq
            cue.after = (part.stop - cue.sample) / stored.sfreq
    if kept := trials(cues):
        usual = min(task_seconds, np.median([cue.after for cue in kept]))
        for cue in kept:
            if cue.after < usual / 2:
                cue.lost = "cut off by the end of the recording"


def time_pauses(cues: Sequence[Cue], task_seconds: float) -> None:
    """Give each cue the time since its preview, and since the last task, even a lost one."""
    for _, in_epoch in groupby(cues, key=lambda cue: cue.epoch):
        shown, task_ends = None, None
        for cue in in_epoch:
            shown = cue.onset if shown is None else shown
            if cue.lost != repeats.PREVIEW:
                cue.lead = cue.onset - shown
                cue.since_task = None if task_ends is None else cue.onset - task_ends
                shown, task_ends = None, cue.onset + max(task_seconds, cue.duration)


def _lost_seconds(stored: Stored, first: int, last: int) -> float:
    """The sum of the losses between two samples, each of which may be too short for a break."""
    if stored.clock is None:
        return 0
    last = min(last, stored.samples - 1)
    recorded = (last - first) / stored.clock.measured_sfreq
    return stored.seconds_at(last) - stored.seconds_at(first) - recorded
