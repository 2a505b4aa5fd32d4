"""Read one of a user's files, and refuse it if it is broken or ambiguous."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from phasemi.datasets.assembly import Piece, assemble, scalp_channels
from phasemi.datasets.own import events as event_codes
from phasemi.datasets.own.listing import Entry
from phasemi.datasets.own.reader import Options
from phasemi.datasets.recording import Cue, Recording, Segment, require_finite
from phasemi.errors import PhasemiError, unknown
from phasemi.tasks import executed

MOST_SAMPLES = 2_000_000_000  # channels × samples; 128 channels at 1 kHz for over four hours
MOST_FILE_BYTES = 16_000_000_000
_UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
#: MNE reads a cut-off file as far as it goes, and only warns.
_CUT_OFF = ("does not match the file size", "outside data range", "Invalid tag")


@dataclass
class Loaded:
    pieces: list[Piece]
    codes: dict[str, int]  # every code in the file, with its count
    span: tuple[float, float] | None  # seconds around the cue, if the file is epoched
    notes: list[str]
    stored_names: list[str]


def _open(entry: Entry) -> Any:
    """Raw or Epochs, with the data still on disk where the format allows."""
    path = Path(entry.path)
    if entry.bids:
        import mne_bids

        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path, check=False))
    if path.name.lower().endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return mne.read_epochs(path, preload=False)
    try:
        return mne.io.read_raw(path)
    except TypeError:  # how MNE refuses an epoched EEGLAB file
        return mne.read_epochs_eeglab(path)


def _read(entry: Entry, origin: str) -> Any:
    if max(file.stat().st_size for file in entry.files()) > MOST_FILE_BYTES:
        raise PhasemiError(f"{origin}: over the limit of {MOST_FILE_BYTES / 1e9:g} GB. Split it.")
    fix = "Copy or export the file again, or remove it from the list."
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            signals = _open(entry)
            length = getattr(signals, "n_times", None) or len(signals) * len(signals.times)
            if int(length) * len(signals.ch_names) > MOST_SAMPLES:
                raise PhasemiError(
                    f"{origin}: over the limit of {MOST_SAMPLES:,} samples. Split it."
                )
            signals.load_data()
        except PhasemiError:
            raise
        except Exception as error:
            raise PhasemiError(
                f"{origin}: unreadable, perhaps truncated ({error}). {fix}"
            ) from error
    for text in (str(warning.message) for warning in caught):
        if any(sign in text for sign in _CUT_OFF) and not _length_unstated(entry.path):
            raise PhasemiError(f"{origin}: the file is truncated ({text.rstrip('.')}). {fix}")
    return signals


def _length_unstated(path: str) -> bool:
    """EDF and BDF let a recorder leave the number of records at -1."""
    with Path(path).open("rb") as file:
        return path.lower().endswith((".edf", ".bdf")) and file.read(244)[236:].strip() == b"-1"


def _scale(data: np.ndarray, unit: str, origin: str) -> float:
    """To volts. From one sample to the next, EEG changes by 0.01 to 500 µV."""
    if unit != "auto":
        return _UNITS[unit]
    changes = np.diff(data).std(axis=-1)
    change = np.median(changes[changes > 0]) if changes.any() else 1e-6
    if 1e-8 <= change <= 5e-4:
        return 1.0
    if 0.1 <= change <= 500:
        return 1e-6
    raise PhasemiError(
        f"{origin}: samples change by about {change:.2g} V, which fits EEG in neither V nor µV. "
        "Set `unit` to V, mV or uV."
    )


def load(entry: Entry, options: Options) -> Loaded:
    origin = f"{entry.where}: {entry.path}"
    signals = _read(entry, origin)
    sfreq, epoched = float(signals.info["sfreq"]), isinstance(signals, mne.BaseEpochs)
    stim = options.stim_channel
    if stim and stim not in signals.ch_names and not epoched:
        raise PhasemiError(f"{origin}: {unknown('stim_channel', stim, signals.ch_names)}")
    dropped = [*options.bad_channels, stim] if stim else options.bad_channels
    rows, names, eog = scalp_channels(signals.info, origin, options.rename, dropped)
    data = signals.get_data(rows)
    require_finite(np.moveaxis(data, -2, 0), names, origin)
    eeg = [row for row, name in enumerate(names) if name not in eog]
    scale = _scale(data[..., eeg, :200_000], options.unit, origin)
    data *= scale
    notes = []
    if scale != 1 and options.unit == "auto":
        notes.append(f"{Path(entry.path).name} holds µV stored as V, and is rescaled.")

    if epoched and entry.events:
        raise PhasemiError(f"{origin}: an epoched file has its own events. Clear the events cell.")
    classes = options.events or {name: name for name in event_codes.SELF_NAMED}
    with mne.use_log_level("error"):
        if entry.events:
            sources = event_codes.from_table(Path(entry.events), sfreq, data.shape[-1])
        else:
            sources = (
                event_codes.from_epochs(signals, classes)
                if epoched
                else event_codes.from_raw(signals, stim)
            )
    rest = entry.kind == "rest"
    labels: dict[int, str] = {}
    for at, code in [] if rest else sorted(event_codes.best(sources, classes)):
        if key := event_codes.matching_key(code, classes):
            label = executed(classes[key]) if entry.kind == "movement" else classes[key]
            if labels.setdefault(at, label) != label:
                place = f"epoch {at + 1}" if epoched else f"the moment {at / sfreq:g} s"
                raise PhasemiError(
                    f"{origin}: {place} is marked as both {labels[at]} and {label}. Map only the "
                    "cues in `events`, or correct the file's events."
                )
    codes = {code: n for marks in sources for code, n in event_codes.count(marks).items()}

    def piece(signal: np.ndarray, cues: Sequence[Cue]) -> Piece:
        segment = Segment(signal.shape[1], entry.session, entry.run, tuple(cues), rest, origin)
        return Piece(signal, segment, sfreq, names, eog)

    if not epoched:
        return Loaded(
            [piece(data, [Cue(*cue) for cue in labels.items()])],
            codes,
            None,
            notes,
            signals.ch_names,
        )
    cue = round(-signals.tmin * sfreq)
    pieces = [piece(data[n], [Cue(cue, label)]) for n, label in labels.items()]
    span = (float(signals.tmin), float(signals.tmax) + 1 / sfreq)
    return Loaded(
        [piece(epoch, []) for epoch in data] if rest else pieces,
        codes,
        span,
        notes,
        signals.ch_names,
    )


def inspect(entry: Entry, options: Options) -> dict[str, Any]:
    """What planning needs to know of a file, as JSON."""
    loaded = load(entry, options)
    facts = {name: value for name, value in vars(loaded).items() if name != "pieces"}
    if not loaded.pieces:
        return facts | {"counts": {}}
    first = loaded.pieces[0]
    flat = np.any([np.ptp(piece.data, axis=1) == 0 for piece in loaded.pieces], axis=0)
    names = [name for name, is_flat in zip(first.names, flat, strict=True) if not is_flat]
    cues = [cue.sample for cue in first.segment.cues]
    gaps = np.diff(cues) / first.sfreq
    return facts | {
        "names": names,
        "all_names": first.names,
        "eog": first.eog,
        "sfreq": first.sfreq,
        "seconds": sum(piece.segment.samples for piece in loaded.pieces) / first.sfreq,
        "counts": Counter(cue.label for piece in loaded.pieces for cue in piece.segment.cues),
        "gap": float(np.median(gaps)) if gaps.size else None,
        "lead": float(np.median(cues)) / first.sfreq if cues else None,  # seconds before a cue
        "sketch": _sketch(first, names),
    }


def _sketch(piece: Piece, names: Sequence[str]) -> list[float]:
    """A unit vector that copies of a recording share, in any format, unit or channel order."""
    rows = [piece.names.index(name) for name in names]
    middle = piece.data[rows, piece.data.shape[1] // 2 :][:, :257]
    steps = np.abs(np.diff(middle)).sum(axis=0)
    steps -= steps.mean()
    steps = np.pad(steps, (0, 256 - len(steps)))
    return (steps / (np.linalg.norm(steps) or 1)).round(4).tolist()


def read(entries: Sequence[Entry], options: Options, task_seconds: float) -> Recording:
    loaded = [load(entry, options) for entry in entries]
    pieces = [piece for file in loaded for piece in file.pieces]
    notes = [note for file in loaded for note in file.notes]
    return assemble(pieces, task_seconds, notes, options.montage)
