"""What a file holds, in one form for every format, before anything is decided about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from phasemi.errors import PhasemiError

MOST_SAMPLES = 2_000_000_000  # channels × samples; 128 channels at 1 kHz for over four hours
NO_SAMPLE = -1  # outside the signal, as any negative sample of a continuous recording is


class FileError(PhasemiError):
    """What is wrong with a file, without its name, which the caller adds."""


class MissingSettingError(FileError):
    """The file does not say something that the setting `key` has to."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def truncated(evidence: str) -> FileError:
    return FileError(
        f"the file is truncated: {evidence}. Copy or export it again, or remove it from the list."
    )


def require_size(samples: int) -> None:
    if samples > MOST_SAMPLES:
        raise FileError(f"over the limit of {MOST_SAMPLES:,} samples. Split it.")


@dataclass(frozen=True, order=True)
class Mark:
    """An event. `sample` counts from the start of its epoch, and may lie outside the signal."""

    epoch: int
    sample: int
    code: str
    length: int = 0  # in samples
    channels: tuple[str, ...] = ()  # that it is about, if not all


@dataclass(frozen=True)
class Events:
    """One place where a file keeps events. Files often hold theirs twice."""

    marks: list[Mark]
    #: These serve only if no other place has a wanted code, as a library may have made them up.
    last_resort: bool = False
    place: str = "the file's events"  # for messages
    #: For numbers that stand for names, as MNE's do in epochs: the name by the number.
    meanings: dict[str, str] = field(default_factory=dict)


@dataclass(kw_only=True)
class Stored:
    data: np.ndarray  # (epochs, channels, times); a continuous recording is one epoch
    sfreq: float
    names: list[str]
    #: "eeg", "eog", "stim" or "misc", as declared. Most formats declare everything as EEG.
    types: list[str]
    events: list[Events] = field(default_factory=list)
    zero: int | None = None  # in an epoched file, the sample that the epochs are locked to
    positions: np.ndarray | None = None  # (channels, 3)
    marker_names: list[str] = field(default_factory=list)  # of channels that are only in `events`
    bads: list[str] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)  # the first samples after pauses
    clock: np.ndarray | None = None  # if it has pauses: each sample's seconds since the first
    clock_start: float = 0  # the first time stamp, in seconds
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # which the user should act on
    #: Settings that were guessed, for `phasemi init` to write down.
    guessed: dict[str, object] = field(default_factory=dict)

    def sample_at(self, seconds: float) -> int:
        """The sample recorded so long after the first; `NO_SAMPLE` if that falls into a pause."""
        if self.clock is None:
            return round(seconds * self.sfreq)
        sample = int(np.searchsorted(self.clock, seconds - 0.5 / self.sfreq))
        if sample == len(self.clock):
            return sample + round((seconds - self.clock[-1]) * self.sfreq)
        return sample if self.clock[sample] - seconds < 1.5 / self.sfreq else NO_SAMPLE

    def mark(
        self, seconds: float, code: str, duration: float = 0, channels: Sequence[str] = ()
    ) -> Mark:
        """Of a continuous recording."""
        length = round(duration * self.sfreq)
        return Mark(0, self.sample_at(seconds), code, length, tuple(channels))

    def set_pauses(self, seconds: np.ndarray, breaks: list[int]) -> None:
        """`seconds` are the samples' time stamps. Between pauses, the rate is taken as steady."""
        if breaks:
            drift = seconds - np.arange(len(seconds)) / self.sfreq
            steady = [np.full(len(part), np.median(part)) for part in np.split(drift, breaks)]
            clock = np.concatenate(steady) + np.arange(len(seconds)) / self.sfreq
            self.clock, self.breaks = np.maximum.accumulate(clock - clock[0]), breaks


def code_of(value: object) -> str:
    """7.0 gives "7"."""
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def unnamed(count: int) -> list[str]:
    return [f"Channel {number}" for number in range(1, count + 1)]
