"""Lower a recording's rate, without touching the band that is analysed or the cues' timing."""

from dataclasses import replace

import numpy as np
from scipy import signal

from phasemi.datasets.recording import Recording
from phasemi.datasets.source import USABLE_SHARE


def decimated(recording: Recording, factor: int) -> Recording:
    """Every `factor`-th sample, after a low-pass. It is meant for segments with one cue or none.

    The low-pass is flat within 0.1% up to `USABLE_SHARE` of the new rate, and stops by 60 dB what
    would fold into that band. It reaches 8 new samples either way, so at 128 Hz or more it stays
    within the guard of the `precue` control.
    """
    sfreq = recording.sfreq / factor
    width = (1 - 2 * USABLE_SHARE) * sfreq
    taps = signal.firwin(16 * factor + 1, sfreq / 2, width=width, fs=recording.sfreq)
    pieces, segments = [], []
    for span, segment in recording.spans():
        first = segment.cues[0].sample % factor if segment.cues else 0  # so the cue is a sample
        data = recording.data[:, span][:, first:]
        data = signal.resample_poly(data, 1, factor, axis=1, window=taps, padtype="reflect")
        cues = [replace(cue, sample=round((cue.sample - first) / factor)) for cue in segment.cues]
        pieces.append(data.astype(np.float32))
        segments.append(replace(segment, samples=data.shape[1], cues=tuple(cues)))
    note = f"Recorded at {recording.sfreq:g} Hz, and decimated to {sfreq:g} Hz after a low-pass."
    return replace(
        recording,
        data=np.concatenate(pieces, axis=1),
        sfreq=sfreq,
        segments=segments,
        notes=[*recording.notes, note],
    )
