"""Hold a public dataset's recording to its published facts, and see whether the cue is where the
reader puts it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from phasemi.datasets.recording import Recording
from phasemi.datasets.source import Description

#: Seconds around the cue.
WINDOW, BASELINE_END, TASK = (-1.9, 3.0), 0.0, (0.5, 2.5)
SITES, BAND, STEP = ("C3", "C4"), (8, 30), 0.1
#: In a cohort's mean, imagery lowers the power by more than this, starting within these seconds.
SLIGHTEST_DB, USUAL_ONSET = -0.2, (-0.2, 1.2)


def departures(recording: Recording, published: Description, share: float = 1) -> list[str]:
    """How the recording differs from the published rate, trial counts and cue timing.

    `share` is the part of the subject's trials that it should hold.
    """
    found = []
    if recording.sfreq != published.sfreq:
        found.append(f"its rate is {recording.sfreq:g} Hz, not {published.sfreq:g}")
    counts = Counter(cue.label for segment in recording.segments for cue in segment.cues)
    wrong_counts = defaultdict(list)
    for label, in_all in published.counts.items():
        if counts[label] != (expected := round(in_all * share)):
            wrong_counts[counts[label], expected].append(label)
    for (count, expected), labels in wrong_counts.items():
        found.append(f"it has {count} trials of {' and of '.join(labels)}, not {expected}")
    # Before each cue lies 2 s of fixation, and after it the task.
    misplaced = 0
    for segment in recording.segments:
        free_from = 0.0
        for cue in segment.cues:
            second = cue.sample / recording.sfreq
            end = second + published.task_seconds
            if second - free_from < 1.99 or end > segment.samples / recording.sfreq + 0.01:
                misplaced += 1
            free_from = end
    if misplaced:
        found.append(f"{misplaced} cues lack 2 s before them or the whole task after them")
    return found


def power_curve(recording: Recording, labels: Sequence[str]) -> list[float]:
    """8-30 Hz power at C3 and C4 in each `STEP` of `WINDOW`, in dB against the time before the cue.

    It is the mean over the trials of `labels`; empty if there is none.
    """
    sfreq, rows = recording.sfreq, [recording.names.index(site) for site in SITES]
    sos = scipy.signal.butter(4, BAND, "bandpass", fs=sfreq, output="sos")
    edges = np.round(np.r_[_times(), WINDOW[1]] * sfreq).astype(int)
    curves = []
    for span, segment in recording.spans():
        cues = [cue.sample for cue in segment.cues if cue.label in labels]
        cues = [cue for cue in cues if cue + edges[0] >= 0 and cue + edges[-1] <= segment.samples]
        if cues:
            signals = recording.data[:, span]
            rereferenced = signals[rows] - signals[recording.rows("eeg")].mean(axis=0)
            power = scipy.signal.sosfiltfilt(sos, rereferenced) ** 2
            for cue in cues:
                summed = np.add.reduceat(power[:, : cue + edges[-1]], cue + edges[:-1], axis=1)
                curves.append(10 * np.log10(summed / np.diff(edges) + 1e-30).mean(axis=0))
    if not curves:
        return []
    mean = np.mean(curves, axis=0)
    return (mean - mean[_times() < BASELINE_END].mean()).tolist()


def _times() -> np.ndarray:
    return np.round(np.arange(*WINDOW, STEP), 6)


def desynchronisation(curves: Mapping[str, Sequence[float]]) -> tuple[str, bool]:
    """A sentence on the subjects' `power_curve`s, and whether they fit a cue at 0 s."""
    times, mean = _times(), np.mean(list(curves.values()), axis=0)
    during = (times >= TASK[0]) & (times < TASK[1])
    depth = mean[during].mean()
    falling = sum(np.mean(np.array(own)[during]) < 0 for own in curves.values())
    # The onset is where a single step down fits the curve best.
    onset = times[1:][np.argmax(np.cumsum(mean - mean.mean())[:-1])]
    sentence = (
        f"After the cue, 8-30 Hz power at C3 and C4 changes by {depth:+.1f} dB, and falls in "
        f"{falling} of {len(curves)} subjects. Its steepest lasting fall is at {onset:+.1f} s."
    )
    return sentence, bool(depth < SLIGHTEST_DB and USUAL_ONSET[0] <= onset <= USUAL_ONSET[1])
