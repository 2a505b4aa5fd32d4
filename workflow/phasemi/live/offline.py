"""Apply a decoder to a whole recording: once for each cue, or step by step as if it were live."""

from collections.abc import Iterator
from typing import Any

from phasemi.errors import PhasemiError
from phasemi.live.decoder import Layout
from phasemi.live.recordings import NewCue, NewRecording
from phasemi.live.session import Decision, Session
from phasemi.live.stepper import GAP, Step, Stepper

CUT_OFF = "the recording does not hold the whole window"
MARKED_BAD = "touched by a span that is marked as bad"


def decisions_at_cues(session: Session, recording: NewRecording) -> Iterator[Decision]:
    """One for each cue. The session also sees the signal between the cues."""
    layout, length = session.decoder.layout, session.window_samples
    seen_until = 0
    for cue in recording.cues:
        first = cue.sample + round(layout.window[0] * recording.sfreq)
        if cue.lost:
            yield Decision.abstention(layout, cue.lost)
        elif first < cue.span[0] or first + length > cue.span[1]:
            yield Decision.abstention(layout, CUT_OFF)
        elif _spans_a_break(recording, first, first + length):
            yield Decision.abstention(layout, GAP)
        elif any(start < first + length and first <= stop for start, stop in recording.bad_spans):
            yield Decision.abstention(layout, MARKED_BAD)
        else:
            for start in range(seen_until, first - length + 1, length):
                if not _spans_a_break(recording, start, start + length):
                    session.observe(recording.data[:, start : start + length])
            seen_until = first + length
            yield session.decide(recording.data[:, first:seen_until], layout.window_seconds)


def _spans_a_break(recording: NewRecording, first: int, stop: int) -> bool:
    return any(first < sample < stop for sample in recording.breaks)


def replayed_steps(session: Session, recording: NewRecording) -> Iterator[Step]:
    if len(recording.times) < session.window_samples:
        seconds = session.decoder.layout.window_seconds
        raise PhasemiError(f"The recording is shorter than one window of {seconds:g} s.")
    return Stepper(session).push(recording.data, recording.times, gaps=recording.breaks)


def cue_row(cue: NewCue, decision: Decision, layout: Layout) -> dict[str, Any]:
    row = {"onset": round(cue.onset, 4), "label": cue.label, "predicted": decision.answer(layout)}
    return row | _probabilities(decision, layout) | {"note": decision.note}


def step_row(step: Step, layout: Layout) -> dict[str, Any]:
    row = {"time": round(step.time, 4)} | _probabilities(step.decision, layout)
    return row | {"command": step.command, "gate": step.gate, "note": step.decision.note}


def _probabilities(decision: Decision, layout: Layout) -> dict[str, Any]:
    pairs = zip(layout.classes, decision.probabilities.tolist(), strict=True)
    return {f"p_{label}": probability for label, probability in pairs}
