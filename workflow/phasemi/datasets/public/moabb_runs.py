"""One of MOABB's runs, as a lab would have stored it: continuous, or in epochs.

MOABB gives every run as continuous, also where it has only laid epochs end to end.
"""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import mne
import numpy as np
from scipy import ndimage

from phasemi.datasets.own.cues import events, overlap
from phasemi.datasets.own.stored import Events, Mark, Stored
from phasemi.datasets.public.moabb_designs import PAUSES, UNEVEN_EPOCHS

SHORTEST_PADDING = 4  # samples of zeros in every channel


@dataclass(frozen=True, kw_only=True)
class Run:
    """Its signal and events, and what MOABB knows of its cues beyond them."""

    stored: Stored
    flagged: set[tuple[int, float]]  # the epoch and the onset of each cue
    groups: dict[int, int]  # by epoch, for those that are cut from one task


def as_stored(raw: Any, dataset: Any, name: str) -> Run | None:
    """None if it has no cue. A cue stands where the dataset's `interval` starts."""
    sfreq, (first, last) = raw.info["sfreq"], dataset.interval
    remarks = [
        Mark(0, own["onset"] - raw.first_time, str(own["description"]), own["duration"])
        for own in raw.annotations
    ]
    marks, labels = _marks(raw, remarks, dataset.event_id)
    if not len(marks):
        return None
    cues = marks + round(max(first, 0) * sfreq)
    flagged = _flagged(cues / sfreq, ends=marks / sfreq + last, remarks=remarks)
    duration, stored = last - max(first, 0), _signals(raw)
    (data,) = stored.data

    shown, pause = PAUSES.get(name, (0, 0))
    needed = round((pause - shown) * sfreq), round(last * sfreq)  # before and after a mark
    span = needed if name in UNEVEN_EPOCHS else _epoch_span(data, marks)
    if span is None or span[0] < needed[0] or span[1] < needed[1]:
        found = [Mark(0, at / sfreq, own, duration) for at, own in zip(cues, labels, strict=True)]
        breaks = [Mark(0, mark.seconds, "boundary") for mark in remarks if events.is_break(mark)]
        stored.events, groups = [Events(found + breaks)], {}
    else:
        before, after = span
        stored.data = np.stack([data[:, mark - before : mark + after] for mark in marks])
        stored.zero = int(before + cues[0] - marks[0])
        found = [Mark(epoch, stored.zero / sfreq, own) for epoch, own in enumerate(labels)]
        stored.events, groups = [Events(found)], _groups(stored.data, duration * sfreq)
    places = {(mark.epoch, mark.seconds) for mark in compress(found, flagged)}
    return Run(stored=stored, flagged=places, groups=groups)


def _marks(raw: Any, remarks: list[Mark], event_id: dict[str, Any]) -> tuple[np.ndarray, list[str]]:
    """Each trial's sample and label. As in MOABB, a trigger channel comes before annotations."""
    if "stim" in raw.get_channel_types():
        labels = {code: label for label, codes in event_id.items() for code in np.ravel(codes)}
        triggers = mne.find_events(raw, shortest_event=0, initial_event=True)
        found = [(at - raw.first_samp, labels[code]) for at, _, code in triggers if code in labels]
    else:
        sfreq = raw.info["sfreq"]
        found = [(round(own.seconds * sfreq), own.code) for own in remarks if own.code in event_id]
    return np.array([sample for sample, _ in found]), [label for _, label in found]


def _flagged(starts: np.ndarray, ends: np.ndarray, remarks: list[Mark]) -> np.ndarray:
    """The tasks that a bad span touches. Some loaders call every other marker bad, with no span."""
    flagged = np.zeros(len(starts), bool)
    for mark in remarks:
        if mark.duration and (events.is_bad(mark) or mark.code == "bnci_artifact"):
            stop = mark.seconds + mark.duration
            flagged |= np.minimum(ends, stop) - np.maximum(starts, mark.seconds) > 1e-4
    return flagged


def _signals(raw: Any) -> Stored:
    """In single precision, since all of a subject's runs are held at once."""
    picks = mne.pick_types(raw.info, eeg=True, eog=True, exclude=[])
    positions = np.array([raw.info["chs"][pick]["loc"][:3] for pick in picks], np.float32)
    return Stored(
        data=raw.get_data(picks).astype(np.float32)[None],
        sfreq=raw.info["sfreq"],
        names=[raw.ch_names[pick] for pick in picks],
        types=raw.get_channel_types(picks),
        positions=positions.astype(float),
        bads=raw.info["bads"],
    )


def _epoch_span(data: np.ndarray, marks: np.ndarray) -> tuple[int, int] | None:
    """If the run is joined from epochs, the samples of one before and after its mark.

    It is so if each piece between paddings divides evenly into as many epochs as it has marks.
    """
    is_padding = ndimage.binary_opening(~data.any(axis=0), np.ones(SHORTEST_PADDING))
    pieces, _ = ndimage.label(~is_padding)
    spans = set()
    for (piece,) in ndimage.find_objects(pieces):
        inside = marks[(marks >= piece.start) & (marks < piece.stop)]
        length = (piece.stop - piece.start) / max(len(inside), 1)
        before = inside - piece.start - length * np.arange(len(inside))
        spans |= {(samples, length - samples) for samples in before.tolist()}
    if len(marks) < 2 or len(spans) != 1 or is_padding[marks].any():
        return None
    ((before, after),) = spans
    return round(before), round(after)


def _groups(epochs: np.ndarray, task_samples: float) -> dict[int, int]:
    """Epochs are of one task if they share a part of it, also by way of a third."""
    tasks = np.arange(len(epochs))
    for (one, other), shift in overlap.shifts(list(epochs), range(epochs.shape[1])).items():
        if shift < task_samples:
            tasks[tasks == tasks[other]] = tasks[one]
    shared = np.flatnonzero(np.bincount(tasks)[tasks] > 1).tolist()
    return {epoch: len(epochs) + int(tasks[epoch]) for epoch in shared}  # unlike any other group's
