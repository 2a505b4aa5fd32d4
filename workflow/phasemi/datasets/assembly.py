"""Make one recording of several that differ in their channels, in their order and in rate."""

from collections.abc import Sequence

import numpy as np

from phasemi.datasets.recording import Recording, resample


def assemble(recordings: Sequence[Recording], *, names: Sequence[str], sfreq: float) -> Recording:
    """Their segments, end to end, on the channels `names`, which each of them must have."""
    signals, segments = [], []
    for recording in recordings:
        rows = [recording.names.index(name) for name in names]
        for span, segment in recording.spans():
            signal, segment = resample(recording.data[rows, span], segment, recording.sfreq, sfreq)
            signals.append(signal)
            segments.append(segment)
    first = recordings[0]
    rows = [first.names.index(name) for name in names]
    return Recording(
        data=np.concatenate(signals, axis=1, dtype=np.float32),
        sfreq=float(sfreq),
        names=list(names),
        types=[first.types[row] for row in rows],
        positions=first.positions[rows],
        segments=segments,
        task_seconds=first.task_seconds,
    )
