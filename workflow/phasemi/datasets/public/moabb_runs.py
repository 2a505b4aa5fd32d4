"""Write one of MOABB's runs as the file that a lab would have kept: continuous, or in epochs.

MOABB gives every run as continuous, also where it has only laid epochs end to end.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy import ndimage

from phasemi import montage
from phasemi.datasets.own.cues import events, overlap
from phasemi.datasets.own.stored import Mark
from phasemi.datasets.public.moabb_designs import PAUSES, UNEVEN_EPOCHS

SHORTEST_PADDING = 4  # samples of zeros in every channel


@dataclass(frozen=True, kw_only=True)
class RunFile:
    """Each array has a value for each cue."""

    path: Path
    onsets: np.ndarray  # seconds on the file's clock, with its epochs end to end
    flagged: np.ndarray
    tasks: np.ndarray  # the same number for epochs that are cut from one task


def write_run(raw: Any, stem: Path, dataset: Any, name: str) -> RunFile | None:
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
    data, info = _signals(raw)

    shown, pause = PAUSES.get(name, (0, 0))
    needed = round((pause - shown) * sfreq), round(last * sfreq)  # before and after a mark
    span = needed if name in UNEVEN_EPOCHS else _epoch_span(data, marks)
    if span is None or span[0] < needed[0] or span[1] < needed[1]:
        breaks = [mark for mark in remarks if events.is_break(mark)]
        onsets = [*(cues / sfreq), *(mark.seconds for mark in breaks)]
        durations = [last - max(first, 0)] * len(cues) + [0] * len(breaks)
        annotations = mne.Annotations(onsets, durations, labels + ["boundary"] * len(breaks))
        path = Path(f"{stem}_raw.fif")
        mne.io.RawArray(data, info).set_annotations(annotations).save(path)
        return RunFile(path=path, onsets=cues / sfreq, flagged=flagged, tasks=np.arange(len(cues)))

    before, after = span
    epochs = np.stack([data[:, mark - before : mark + after] for mark in marks])
    zero = before + cues[0] - marks[0]
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels), 1)}
    rows = [(epoch, 0, codes[label]) for epoch, label in enumerate(labels)]
    path = Path(f"{stem}-epo.fif")
    mne.EpochsArray(epochs, info, np.array(rows), tmin=-zero / sfreq, event_id=codes).save(path)
    onsets_in_file = (np.arange(len(marks)) * (before + after) + zero) / sfreq
    tasks = _tasks(epochs, task_samples=(last - max(first, 0)) * sfreq)
    return RunFile(path=path, onsets=onsets_in_file, flagged=flagged, tasks=tasks)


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
            shared = np.minimum(ends, mark.seconds + mark.duration) - np.maximum(
                starts, mark.seconds
            )
            flagged |= shared > 1e-4
    return flagged


def _signals(raw: Any) -> tuple[np.ndarray, mne.Info]:
    picks = mne.pick_types(raw.info, eeg=True, eog=True, exclude=[])
    names = [raw.ch_names[pick] for pick in picks]
    positions = np.array([raw.info["chs"][pick]["loc"][:3] for pick in picks])
    info = montage.make_info(names, raw.get_channel_types(picks), raw.info["sfreq"], positions)
    info["bads"] = [name for name in raw.info["bads"] if name in names]
    return raw.get_data(picks), info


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


def _tasks(epochs: np.ndarray, task_samples: float) -> np.ndarray:
    """Epochs are of one task if they share a part of it, also by way of a third."""
    tasks = np.arange(len(epochs))
    for (one, other), shift in overlap.shifts(list(epochs), range(epochs.shape[1])).items():
        if shift < task_samples:
            tasks[tasks == tasks[other]] = tasks[one]
    return tasks
