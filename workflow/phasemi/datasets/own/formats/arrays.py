"""MAT, NPZ and NPY files: an array of epochs with their labels, or a continuous one."""

import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from phasemi.datasets.own import triggers
from phasemi.datasets.own.formats.through_mne import explained
from phasemi.datasets.own.reader import Options
from phasemi.datasets.own.stored import (
    Events,
    FileError,
    Mark,
    MissingSettingError,
    Stored,
    code_of,
    require_size,
    unnamed,
)
from phasemi.errors import listing, unknown

#: What people call each variable, in lower case and without underscores.
_USUAL = {
    "sfreq": r"fs|sfreq|srate|sr|sampl(e|ing)(rate|freq(uency)?)",
    "channels": r"ch(an(nel)?)?(names|labels|s)|clab|electrodes",
    "labels": r"y|(class|true)?labels?|targets?|stims|events|markers?|triggers?",
    "onsets": r"trial|pos|onsets?",
    "start": r"tmin|times?",
}


def variables_in(path: Path) -> dict[str, np.ndarray]:
    """By name; a struct's fields are named as in `eeg.data`."""
    with explained(path):
        if path.suffix.lower() == ".mat":
            from pymatreader import read_mat

            return dict(_flattened(read_mat(path)))
        loaded = np.load(path, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {path.stem: loaded}
        with loaded:
            return dict(_unpickled(loaded))


def _unpickled(archive: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Arrays of Python objects are passed over, since loading one can run code."""
    for name in archive.files:
        try:
            yield name, archive[name]
        except ValueError as error:
            if "pickle" not in str(error):
                raise


def _flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            try:
                array = np.asarray(value)
            except ValueError:  # a cell array of parts that differ in size
                continue
            if array.dtype != object:
                yield prefix + name, array


def _find(role: str, variables: Mapping[str, np.ndarray], given: Mapping[str, str]) -> str | None:
    """The name of the variable that has this role."""
    if role in given:
        if given[role] not in variables:
            raise FileError(str(unknown(f"`variables.{role}`", given[role], variables)))
        return given[role]
    if role == "signals":
        numeric = [n for n, v in variables.items() if v.ndim in (2, 3) and v.dtype.kind in "fiu"]
        numeric.sort(key=lambda name: -variables[name].size)
        found = [name for name in numeric if variables[name].size > variables[numeric[0]].size / 20]
    else:
        plain = {name: name.rpartition(".")[2].lower().replace("_", "") for name in variables}
        found = [name for name in variables if re.fullmatch(_USUAL[role], plain[name])]
    if len(found) > 1 and role in ("signals", "labels"):
        raise _ask(role, variables, f"{listing(found)} may each be the {role}")
    return found[0] if found else None


def _ask(role: str, variables: Mapping[str, np.ndarray], problem: str) -> MissingSettingError:
    held = listing(f"{name} {value.shape}" for name, value in variables.items())
    return MissingSettingError(
        "variables",
        f"{problem}. It holds {held or 'no plain array'}. Name the {role} as in "
        "`variables: {signals: X, labels: y}`.",
    )


def read(path: Path, options: Options, needs_labels: bool) -> Stored:
    variables = variables_in(path)
    named = {role: _find(role, variables, options.variables) for role in ("signals", *_USUAL)}
    found = {role: variables[name] for role, name in named.items() if name is not None}
    signals = found.get("signals", np.empty(0))
    if signals.ndim not in (2, 3) or signals.dtype.kind not in "fiu":
        raise _ask("signals", variables, "its signals must be numbers on two or three axes")
    require_size(signals.size)
    sfreq = options.sfreq
    if "sfreq" in found and found["sfreq"].dtype.kind in "fiu" and found["sfreq"].size == 1:
        sfreq = float(found["sfreq"].item())
    if not sfreq or not 0 < sfreq < np.inf:
        raise MissingSettingError("sfreq", "it does not say its rate. Set `sfreq`.")
    labels = np.atleast_1d(np.squeeze(found["labels"])) if "labels" in found else None
    if labels is None and needs_labels and signals.ndim == 3:
        raise _ask("labels", variables, "no variable is named as labels usually are")

    names: list[str] = []
    if "channels" in found and found["channels"].dtype.kind in "US":
        names = [code_of(name) for name in found["channels"].ravel()]
    count = len(names or options.channels) or None
    if signals.ndim == 3:
        labels = None if labels is None else _from_one_hot(labels, signals.shape)
        data = signals.transpose(_axes(signals, None if labels is None else len(labels), count))
    else:
        data = (signals.T if len(signals) > signals.shape[1] else signals)[None]
    channels = data.shape[1]
    stored = Stored(
        data=data.astype(float),
        sfreq=sfreq,
        names=names if len(names) == channels else unnamed(channels),
        types=["eeg"] * channels,
        guessed={"variables": {r: named[r] for r in ("signals", "labels") if named[r]}},
    )
    if signals.ndim == 3:
        start = options.start
        if start is None:
            stated = found.get("start", np.zeros(1))
            start = float(stated.flat[0]) if stated.size and stated.dtype.kind in "fiu" else 0
            start = start / 1000 if abs(start) > 60 else start  # as EEGLAB's are in ms
        stored.guessed["start"] = start
        zero = stored.zero = round(-start * sfreq)
        codes = np.empty(0) if labels is None else labels
        stored.events = [Events([Mark(n, zero, code_of(code)) for n, code in enumerate(codes)])]
    elif labels is not None:
        first_sample = 1 if path.suffix.lower() == ".mat" else 0
        stored.events = _continuous_events(labels, found.get("onsets"), stored, first_sample)
    return stored


def _from_one_hot(labels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A column for each class gives the columns' numbers, from 0. MNE's events give their codes."""
    if labels.ndim == 1:
        return labels
    if labels.ndim == 2 and labels.dtype.kind in "fiub":
        labels = labels if len(labels) >= labels.shape[1] else labels.T
        if np.isin(labels, (0, 1)).all() and np.all(labels.sum(axis=1) == 1):
            return labels.argmax(axis=1)
        if labels.shape[1] == 3:
            return labels[:, 2]
    raise FileError(
        f"its labels have the shape {labels.shape}, and its signals {shape}. Store one label for "
        "each epoch, or name another variable under `variables`."
    )


def _axes(signals: np.ndarray, trials: int | None, channels: int | None) -> tuple[int, ...]:
    """The axes of the epochs, the channels and the time."""
    orders = [(0, 1, 2), (0, 2, 1), (2, 0, 1), (2, 1, 0), (1, 0, 2), (1, 2, 0)]
    fitting = [
        order
        for order in orders
        if trials in (None, signals.shape[order[0]]) and channels in (None, signals.shape[order[1]])
    ]
    if not fitting:
        raise FileError(
            f"its signals have the shape {signals.shape}, which does not fit {trials or 'the'} "
            f"labels and {channels or 'the'} channels. Correct `variables` or `channels`."
        )
    longest = max(signals.shape[order[2]] for order in fitting)
    fitting = [order for order in fitting if signals.shape[order[2]] == longest]
    # Where the sizes leave a choice: an epoch's channels are alike, but its neighbours are not.
    return max(fitting, key=lambda order: round(_likeness(signals.transpose(order)), 1))


def _likeness(epochs: np.ndarray) -> float:
    """The mean correlation between the channels of the first epochs."""
    with warnings.catch_warnings(action="ignore"):  # of flat channels
        values = [np.abs(np.corrcoef(epoch[:64].astype(float))) for epoch in epochs[:8]]
        pairs = [own[np.triu_indices(len(own), 1)] for own in values if own.ndim == 2]
        return float(np.nan_to_num(np.nanmean(pairs))) if pairs else 0.0


def _continuous_events(
    labels: np.ndarray, onsets: np.ndarray | None, stored: Stored, first_sample: int
) -> list[Events]:
    samples = stored.data.shape[-1]
    if labels.shape == (samples,):
        if labels.dtype.kind in "US":
            return [triggers.from_words([code_of(word) for word in labels])]
        return triggers.from_channel(labels.astype(float), stored.sfreq)
    if labels.ndim == 1 and onsets is not None and onsets.size == labels.size:
        return [_timed(onsets.ravel(), labels, stored, first_sample)]
    if labels.ndim == 2 and labels.shape[1] in (2, 3) and labels.dtype.kind in "fiu":
        # OpenViBE has seconds, the code and a duration; MNE has the sample first and the code last.
        column = -1 if _are_samples(labels[:, 0], stored) else 1
        return [_timed(labels[:, 0], labels[:, column], stored, first_sample)]
    raise FileError(
        f"its labels have the shape {labels.shape}, which does not say when in its {samples} "
        "samples each cue came. Name the cues' samples as `variables: {onsets: ...}`."
    )


def _are_samples(times: np.ndarray, stored: Stored) -> bool:
    seconds = stored.data.shape[-1] / stored.sfreq
    return bool(np.all(times % 1 == 0) and times.max() > seconds + 5)


def _timed(times: np.ndarray, codes: np.ndarray, stored: Stored, first_sample: int) -> Events:
    """`times` are in samples or in seconds."""
    in_samples = _are_samples(times, stored)
    samples = times - first_sample if in_samples else np.round(times * stored.sfreq)
    if samples.max() > stored.data.shape[-1] + 5 * stored.sfreq:
        raise FileError(
            f"its events' times reach {times.max():g}, beyond its {stored.data.shape[-1]} samples. "
            "Store them in samples or in seconds."
        )
    pairs = zip(samples.astype(int).tolist(), codes, strict=True)
    return Events([Mark(0, sample, code_of(code)) for sample, code in pairs])
