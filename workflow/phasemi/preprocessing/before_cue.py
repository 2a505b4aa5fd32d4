"""The signal before each cue, for the `precue` control."""

from dataclasses import replace

import numpy as np

from phasemi.datasets.recording import Recording
from phasemi.errors import PhasemiError


def before_cues(recording: Recording, seconds: float, guard: float) -> Recording:
    """For each trial, a segment of `seconds` that ends `guard` seconds before its class is shown.

    A trial has none if that signal would hold a part of the previous task, or cross a break.

    A zero-phase filter spreads a signal backwards, for seconds if its band starts at 1 Hz. These
    segments are cut before any filter and are filtered apart, so nothing after a cue reaches them.
    Each keeps its cue, at its very end.
    """
    length, gap = round(seconds * recording.sfreq), round(guard * recording.sfreq)
    pieces, segments = [], []
    for span, segment, cue, pause in recording.pauses():
        if len(pause) >= length + gap:
            stop = pause.stop - gap
            pieces.append(recording.data[:, span][:, stop - length : stop])
            segments.append(replace(segment, samples=length, cues=(replace(cue, sample=length),)))
    if not pieces:
        raise PhasemiError(
            f"{recording.segments[0].origin}: no trial has {seconds + guard:g} s of pause before "
            "its cue. Remove `precue` from `controls`."
        )
    return replace(recording, data=np.concatenate(pieces, axis=1), segments=segments)
