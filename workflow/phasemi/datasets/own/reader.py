"""How one subject's own files are to be read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from phasemi.datasets.source import Reader

if TYPE_CHECKING:
    from phasemi.datasets.own.listing import Entry
    from phasemi.datasets.recording import Recording


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings under `recordings.<name>` that say how to read a file."""

    events: dict[str, str] = field(default_factory=dict, hash=False)
    rename: dict[str, str] = field(default_factory=dict, hash=False)
    bad_channels: tuple[str, ...] = ()
    eeg_channels: tuple[str, ...] = ()
    montage: str | None = None
    unit: str = "auto"
    stim_channel: str | None = None
    cue: str | None = None
    task_seconds: float = 4.0
    sfreq: float | None = None
    channels: tuple[str, ...] = ()
    variables: dict[str, str] = field(default_factory=dict, hash=False)
    start: float | None = None
    stream: str | None = None


@dataclass(frozen=True, kw_only=True)
class OwnReader(Reader):
    """Paths and row numbers stay out of the key, so a moved file or an added row reruns nothing."""

    entries: tuple[Entry, ...] = field(compare=False)
    roles: tuple[tuple[str, str, str], ...]  # each entry's session, run and kind
    options: Options
    task_seconds: float

    def read(self, files: Sequence[str]) -> Recording:
        from phasemi.datasets.own.files import read

        return read(self.entries, self.options, self.task_seconds)
