"""Which channels are EEG: those that look like it and are placed like it."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from phasemi import montage
from phasemi.datasets import placing
from phasemi.datasets.channel_names import channel_type, standard_name
from phasemi.datasets.own.reader import Options
from phasemi.datasets.own.stored import FileError, Stored
from phasemi.errors import PhasemiError, listing

#: A channel with a larger share of missing samples goes, rather than the trials that they touch.
MOST_MISSING = 0.1
#: Such as "EEG 7", "C3a" or "C3-Cz".
_NAMED_AS_EEG = re.compile(r"EEG|(Fp|AF|F[CT]?|CP?|TP?|PO?|O)(z|\d)", re.IGNORECASE)
_LOOKED_AT = 200_000  # samples


@dataclass(frozen=True)
class Sensors:
    rows: list[int]  # of the stored channels
    names: list[str]
    eog: list[str]
    positions: np.ndarray
    notes: list[str]


def why_not_eeg(values: np.ndarray) -> str | None:
    """What one channel's values show it to be, if not a signal."""
    steps = np.diff(values[np.isfinite(values)])
    moving = steps[steps != 0]
    if not moving.size:
        return "flat"
    if moving.size < 0.1 * steps.size or len(np.unique(values[np.isfinite(values)])) <= 8:
        return "a state or a slow sensor"
    if np.mean(moving > 0) > 0.9 or np.mean(moving < 0) > 0.9:
        return "a counter or a clock"
    return None


def _sample(stored: Stored) -> np.ndarray:
    """(channels, times), spread over the whole file, in stretches of consecutive samples."""
    epochs, channels, times = stored.data.shape
    if epochs * times <= _LOOKED_AT:
        return stored.data.swapaxes(0, 1).reshape(channels, -1)
    starts = np.linspace(0, epochs * times - 1000, _LOOKED_AT // 1000).astype(int)
    epoch, time = np.divmod((starts[:, None] + np.arange(1000)).ravel(), times)
    return stored.data[epoch, :, time].T


def _stuck(values: np.ndarray, sfreq: float) -> np.ndarray:
    """Per channel, the share of the time that it stands still while most others do not."""
    length = min(values.shape[1], round(sfreq / 2))
    pieces = values[:, : values.shape[1] // length * length].reshape(len(values), -1, length)
    still = np.ptp(pieces, axis=-1) == 0
    signals = still.mean(axis=1) < 0.9
    alive = still[signals].mean(axis=0) < 0.5 if signals.any() else True
    return (still & alive).mean(axis=1)


def name_channels(stored: Stored, given: tuple[str, ...]) -> list[str]:
    """The file's names, or `channels` from the config where it has none of its own."""
    candidates = [row for row, kind in enumerate(stored.types) if kind == "eeg"]
    candidates = [row for row in candidates if channel_type(stored.names[row], "eeg") != "other"]
    sites = montage.standard_positions()
    placed = [row for row in candidates if standard_name(stored.names[row]) in sites]
    if not given or len(placed) > len(candidates) / 2:
        return stored.names
    values = _sample(stored)
    signals = [row for row in candidates if why_not_eeg(values[row]) in (None, "flat")]
    for rows in (range(len(stored.names)), candidates, signals):
        if len(rows) == len(given):
            names = dict(zip(rows, given, strict=True))
            return [names.get(row, name) for row, name in enumerate(stored.names)]
    raise FileError(
        f"`channels` has {len(given)} names, but the file has {len(stored.names)} columns, of "
        f"which {len(signals)} may be EEG. Name either all, or those, in their order."
    )


def choose(stored: Stored, options: Options) -> Sensors:
    """The EEG and EOG channels, with a note on each kind of channel that was set aside."""
    names = [
        options.rename.get(name, options.rename.get(standard_name(name), name))
        for name in stored.names
    ]

    def listed(wanted: tuple[str, ...] | list[str]) -> set[int]:
        keys = {standard_name(name) for name in wanted}
        pairs = enumerate(zip(stored.names, names, strict=True))
        return {row for row, pair in pairs if keys & set(map(standard_name, pair))}

    forced, values = listed(options.eeg_channels), _sample(stored)
    aside = dict.fromkeys(listed(stored.bads) - forced, "marked bad in the file")
    aside |= dict.fromkeys(listed(options.bad_channels), "listed under `bad_channels`")
    aside |= dict.fromkeys(listed([options.stim_channel or ""]), "other sensors or markers")
    there = np.isfinite(values)
    recorded = there.mean(axis=0) > 0.5  # the other samples are gaps of the whole recording
    missing = (~there[:, recorded]).sum(axis=1) / max(1, recorded.sum())
    missing += _stuck(values, stored.sfreq)
    eog = []
    for row in sorted(set(range(len(names))) - set(aside)):
        declared = stored.types[row] if names[row] == stored.names[row] else "eeg"
        kind = "eeg" if row in forced else channel_type(standard_name(names[row]), declared)
        look = why_not_eeg(values[row])
        if kind == "other":
            aside[row] = "other sensors or markers"
        elif look == "flat" or (look and row not in forced):
            aside[row] = look
        elif missing[row] > MOST_MISSING and row not in forced:
            aside[row] = "largely missing or stuck"
        elif kind == "eog":
            eog.append(row)

    eeg = [row for row in range(len(names)) if row not in aside and row not in eog]
    for name, (first, *others) in _copies(eeg, names, values).items():
        names[first] = name
        aside |= dict.fromkeys(others, "stored twice")
    aside |= dict.fromkeys(_out_of_scale(eeg, values) - forced, "far from the others' size")
    eeg = [row for row in eeg if row not in aside]
    if len(eeg) < 2:
        raise FileError(
            f"fewer than two channels hold EEG. {' '.join(_notes(aside, stored.names))} Name the "
            "EEG under `eeg_channels`, or shorten `bad_channels`."
        )

    placed = _place(stored, eeg, names, options)
    has_place = placing.known(placed.positions)
    if has_place.sum() >= 3 and has_place.mean() >= 2 / 3:
        for row in np.array(eeg)[~has_place].tolist():
            if row not in forced and not _NAMED_AS_EEG.match(names[row]):
                aside[row] = "without a position, unlike the others"

    final = dict(zip(eeg, placed.names, strict=True)) | {row: names[row].strip() for row in eog}
    places = dict(zip(eeg, placed.positions, strict=True))
    rows = sorted(set(final) - set(aside))
    _require_distinct(rows, final, stored.names)
    return Sensors(
        rows=rows,
        names=[final[row] for row in rows],
        eog=[final[row] for row in eog],
        positions=np.array([places.get(row, np.full(3, np.nan)) for row in rows]),
        notes=[*_notes(aside, stored.names), *placed.notes],
    )


def _copies(rows: list[int], names: list[str], values: np.ndarray) -> dict[str, list[int]]:
    """By electrode, its rows, where it has several. MNE numbers them, as in C3-0 and C3-1."""
    alike = defaultdict(list)
    for row in rows:
        alike[standard_name(re.sub(r"-\d+$", "", names[row]))].append(row)
    sites = montage.standard_positions()
    found = {name: own for name, own in alike.items() if len(own) > 1 and name in sites}
    for own in found.values():
        if not np.allclose(values[own], values[own[0]], rtol=1e-3, atol=0, equal_nan=True):
            raise _same_electrode([names[row] for row in own])
    return found


def _out_of_scale(rows: list[int], values: np.ndarray) -> set[int]:
    """Channels that change a hundred times more or less than most, as another unit makes them."""
    sizes = np.array([np.nanmean(np.abs(np.diff(values[row]))) for row in rows])
    if len(rows) < 4:
        return set()
    ratios = sizes / np.median(sizes)
    return {row for row, ratio in zip(rows, ratios, strict=True) if not 0.01 < ratio < 100}


def _place(stored: Stored, rows: list[int], names: list[str], options: Options) -> placing.Placed:
    own = [names[row] for row in rows]
    if options.montage:
        try:
            return placing.in_montage(own, options.montage)
        except PhasemiError as error:
            raise FileError(str(error)) from None
    if stored.positions is not None and placing.known(stored.positions[rows]).any():
        renamed = np.array([stored.names[row] in options.rename for row in rows])
        if renamed.any():  # the user has said where they are
            return placing.by_name(own)
        return placing.by_position(own, stored.positions[rows])
    if cap := placing.biosemi_cap(names):
        placed = placing.in_montage(own, cap)
        placed.notes.insert(0, f"The labels are taken for those of the `montage` {cap}.")
        return placed
    return placing.by_name(own)


def _require_distinct(rows: list[int], final: dict[int, str], stored_names: list[str]) -> None:
    names = [final[row] for row in rows]
    if twice := [stored_names[row] for row in rows if names.count(final[row]) > 1]:
        raise _same_electrode(twice)


def _same_electrode(names: list[str]) -> FileError:
    return FileError(
        f"{listing(names)} name the same electrode, but differ. Tell them apart by `rename`, or "
        "list all but one under `bad_channels`."
    )


def _notes(aside: dict[int, str], names: list[str]) -> list[str]:
    by_reason = defaultdict(list)
    for row, reason in sorted(aside.items()):
        by_reason[reason].append(names[row])
    return [f"Channels set aside as {why}: {listing(own, 12)}." for why, own in by_reason.items()]
