"""What planning needs to know of a file, which is remembered between runs."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.checksums import checksum
from phasemi.datasets.own.listing import Entry
from phasemi.datasets.own.reader import Options
from phasemi.memo import remembered

if TYPE_CHECKING:
    from phasemi.datasets.assembly import Piece
    from phasemi.datasets.own.copies import Trace


@dataclass(frozen=True, kw_only=True)
class Facts:
    key: str  # of the file's bytes, the settings and the code that read it
    names: list[str]
    eog: list[str]
    stored_names: list[str]
    sfreq: float
    seconds: float
    labels: list[str]  # of its trials, in order
    codes: dict[str, int]
    ignored: dict[str, int]
    lost: dict[str, int]
    span: list[float] | None  # seconds around the cue, if the file is epoched
    gap: float | None  # the fewest seconds between cues, but for rare ones
    lead: float | None  # the usual seconds of unbroken signal before a cue
    signatures: list[str]  # of its trials' first samples, which exact copies share
    notes: list[str]
    warnings: list[str]
    guessed: dict[str, Any]

    @property
    def counts(self) -> Counter[str]:
        return Counter(self.labels)


@cache
def _code() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


def facts_of(entry: Entry, options: Options, memo: Path) -> Facts:
    files = [(file.name, checksum(file, memo)) for file in entry.files()]
    identity = [_code(), files, entry.kind, asdict(options)]
    key = hashlib.sha256(repr(identity).encode()).hexdigest()
    return Facts(key=key, **remembered(memo, key, lambda: _inspect(entry, options, memo, key)))


def trace_of(entry: Entry, options: Options, memo: Path, key: str) -> "Trace":
    """It is too long to be read with the facts."""
    from phasemi.datasets.own.copies import Trace
    from phasemi.datasets.own.files import load

    stored = remembered(memo, [key, "trace"], lambda: load(entry, options).trace().to_json())
    return Trace.from_json(stored)


def _signatures(pieces: "Sequence[Piece]") -> list[str]:
    found = []
    for piece in pieces:
        row = piece.names.index(min(set(piece.names) - set(piece.eog)))
        for cue in piece.segment.cues:
            steps = np.diff(piece.data[row, max(cue.sample, 0) :][:17])
            if len(set(steps)) > 4:
                found.append(
                    np.round(100 * steps / np.abs(steps).max()).astype("i1").tobytes().hex()
                )
    return found


def _inspect(entry: Entry, options: Options, memo: Path, key: str) -> dict[str, Any]:
    from phasemi.datasets.own.files import load

    loaded = load(entry, options)
    remembered(memo, [key, "trace"], lambda: loaded.trace().to_json())
    first = loaded.everything[0]
    signals = [piece.data for piece in loaded.pieces if not piece.segment.gap]
    flat = np.any([np.ptp(data, axis=1) == 0 for data in signals], axis=0) if signals else None
    names = [name for row, name in enumerate(first.names) if flat is None or not flat[row]]
    cues = [cue for piece in loaded.pieces for cue in piece.segment.cues]
    notes = list(loaded.notes)
    if dropped := [name for name in first.names if name not in names]:
        notes.append(f"Flat channels dropped: {', '.join(dropped)}.")
    return {
        "names": names,
        "eog": first.eog,
        "stored_names": loaded.stored_names,
        "sfreq": first.sfreq,
        "seconds": sum(piece.segment.samples for piece in loaded.pieces) / first.sfreq,
        "labels": [cue.label for cue in cues],
        "codes": loaded.codes,
        "ignored": loaded.ignored,
        "lost": loaded.lost,
        "span": loaded.span,
        "gap": loaded.gap,
        "lead": float(np.median([cue.sample for cue in cues])) / first.sfreq if cues else None,
        "signatures": _signatures(loaded.pieces),
        "notes": notes,
        "warnings": loaded.warnings,
        "guessed": loaded.guessed,
    }
