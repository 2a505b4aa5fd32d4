"""FieldTrip's struct of raw data, as plain arrays. MNE's reader refuses epochs that differ in their
times, and takes no channel for EEG unless the struct has its position."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from phasemi.datasets.own.stored import stacked

START = "time(1)"  # which no field of MATLAB's can be called
#: What it calls each variable. The columns of a table are `trialinfo_1`, `trialinfo_2` and so on.
NAMES = {"sfreq": "fsample", "channels": "label", "labels": r"trialinfo\d*", "start": r"time\(1\)"}


def trials_of(struct: Mapping[str, Any]) -> list[np.ndarray]:
    """Each has a row for each name in `label`. There are none if the struct is not FieldTrip's."""
    if not struct.keys() >= {"trial", "time", "label"}:
        return []
    trial, label = struct["trial"], struct["label"]
    names = label if isinstance(label, list) else np.ravel(label)
    trials = list(trial) if isinstance(trial, list) or np.ndim(trial) == 3 else [trial]
    rows = {getattr(own, "shape", ())[:-1] for own in trials}
    return trials if rows == {(len(names),)} and isinstance(names[0], str) else []


def plain(struct: Mapping[str, Any], trials: list[np.ndarray]) -> dict[str, Any]:
    """`trial` becomes one array, and `time` its start. One trial without a class is continuous."""
    times = struct["time"] if isinstance(struct["time"], list) else [struct["time"]] * len(trials)
    sfreq = struct.get("fsample", round(1 / np.diff(times[0]).mean(), 6))
    starts = np.array([own[0] for own in times])
    start = starts.max()
    early = np.round((start - starts) * sfreq).astype(int)  # the samples that not all trials have
    if early.any() and start * sfreq > 1:  # so the times do not count from each trial's cue
        start, early = np.nan, np.zeros_like(early)
    epochs = stacked([own[:, first:] for own, first in zip(trials, early, strict=True)])
    is_continuous = len(trials) == 1 and "trialinfo" not in struct
    fields = {"trial": epochs[0] if is_continuous else epochs, START: start, "fsample": sfreq}
    others = {name: own for name, own in struct.items() if name not in (*fields, "time")}
    if isinstance(table := struct.get("trialinfo"), np.ndarray) and table.size > len(trials):
        columns = others.pop("trialinfo").reshape(len(trials), -1).T
        fields |= {f"trialinfo_{number}": own for number, own in enumerate(columns, 1)}
    return fields | others
