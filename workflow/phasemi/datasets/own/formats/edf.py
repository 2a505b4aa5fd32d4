"""EDF and BDF. MNE reads the samples; it does not know of pauses, nor which rate is the EEG's."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from phasemi.datasets.channel_names import channel_type, is_marker_name
from phasemi.datasets.own.clock import Clock
from phasemi.datasets.own.delimited import decode
from phasemi.datasets.own.file_errors import FileError, truncated
from phasemi.datasets.own.formats import triggers
from phasemi.datasets.own.formats.through_mne import explained, from_raw
from phasemi.datasets.own.stored import Events, Mark, Stored
from phasemi.errors import listing

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
#: An annotation list: the onset, maybe a duration, and its texts.
_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)\0")
_NO_VOLTAGE = re.compile(r"%|bpm|deg|°|ohm|mmhg|^m?g$|^m?s$|m/s|^[uµ]s$", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    labels: list[str]
    units: list[str]
    samples: list[int]  # of each signal in a record
    width: int  # bytes of a sample
    records: int  # that the file holds
    seconds: float  # of a record
    discontinuous: bool

    @property
    def size(self) -> int:
        return 256 * (len(self.labels) + 1)


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        try:
            signals, stated, seconds = int(fixed[252:]), int(fixed[236:244]), float(fixed[244:252])
        except ValueError:
            raise FileError(
                "it does not start as an EDF or BDF file does. Check that the ending fits the "
                "format, or export it again."
            ) from None
        each = file.read(256 * max(signals, 0)).decode("latin-1")
    if len(each) < 256 * signals:
        raise truncated("it ends within its header")

    def column(offset: int, width: int) -> list[str]:
        starts = range(offset * signals, (offset + width) * signals, width)
        return [each[start : start + width].strip(" \0") for start in starts]

    if signals < 1 or not all(text.isdecimal() and int(text) for text in column(216, 8)):
        raise FileError("its header does not say how long a record is. Export it again.")
    samples, width = [int(text) for text in column(216, 8)], 3 if fixed[0] == 255 else 2
    records = (path.stat().st_size - 256 * (signals + 1)) // (width * sum(samples))
    if records < stated:  # a recorder may leave the count at -1
        raise truncated(f"it holds {records} of the {stated} records that its header counts")
    paused = fixed[192:197] in (b"EDF+D", b"BDF+D")
    return Header(column(0, 16), column(96, 8), samples, width, records, seconds, paused)


def annotations(path: Path, header: Header) -> tuple[list[float], list[tuple[float, str, float]]]:
    """Each record's start, and each annotation's onset, text and duration, in seconds."""
    ends = np.cumsum([0, *header.samples]) * header.width
    rows = [row for row, label in enumerate(header.labels) if label in _ANNOTATIONS]
    if not rows or not header.records:
        return [], []
    records = np.memmap(path, np.uint8, "r", header.size, (header.records, ends[-1]))
    starts, found = [], []
    for record in records:
        text = b"\0".join(record[ends[row] : ends[row + 1]].tobytes() for row in rows) + b"\0"
        for number, (onset, duration, texts) in enumerate(_LIST.findall(text)):
            if number == 0 and texts.startswith(b"\x14"):
                starts.append(float(onset))
            for own in filter(None, texts.split(b"\x14")):
                found.append((float(onset), decode(own), float(duration or 0)))
    return starts, found


def read(path: Path, stim_channel: str | None) -> Stored:
    header = read_header(path)
    signals = [row for row, label in enumerate(header.labels) if label not in _ANNOTATIONS]
    likely = [row for row in signals if channel_type(header.labels[row], "eeg") == "eeg"]
    rates = Counter(header.samples[row] for row in likely or signals)
    if not rates or not header.records:
        raise FileError("the file holds no sample. Remove it from the list.")
    usual = rates.most_common(1)[0][0]
    other = []
    for row in signals:
        label, samples = header.labels[row], header.samples[row]
        if samples > usual or (samples < usual and channel_type(label, "eeg") != "eog"):
            other.append(label)  # MNE can bring a slower EOG up to the EEG's rate

    opener = mne.io.read_raw_bdf if header.width == 3 else mne.io.read_raw_edf
    with explained(path), path.open("rb") as file:  # as a file, so that any ending will do
        stored = from_raw(opener(file, exclude=other, encoding="latin1", preload=True))
    kept = [row for row in signals if header.labels[row] not in other]
    for number, row in enumerate(kept):
        if _NO_VOLTAGE.search(header.units[row]) and stored.types[number] == "eeg":
            stored.types[number] = "misc"
    if other:
        stored.notes.append(f"Channels set aside for their other rate: {listing(other, 12)}.")

    starts, found = annotations(path, header)
    first = starts[0] if starts else 0
    if header.discontinuous and len(starts) == header.records:
        stored.clock = _with_pauses(np.array(starts) - first, header.seconds, usual, stored.sfreq)
    marks = []
    for onset, text, duration in found:
        code, *channels = text.split("@@")  # as MNE exports an annotation of some channels
        marks.append(Mark(0, onset - first, code, duration, tuple(channels)))
    stored.events = [Events(marks)]

    for label in other:
        if label == stim_channel or (is_marker_name(label) and not stim_channel):
            with explained(path), path.open("rb") as file:
                raw = opener(file, include=[label], encoding="latin1", preload=True)
            stored.events += _at_another_rate(raw.get_data()[0], raw.info["sfreq"], label, stored)
    return stored


def _with_pauses(starts: np.ndarray, seconds: float, samples: int, sfreq: float) -> Clock:
    """EDF+D gives each record's true start, so these are no arrival times, and need no estimate."""
    is_jump = np.abs(np.diff(starts) - seconds) > 1 / sfreq
    times = (starts[:, None] + np.arange(samples) / sfreq).ravel()
    breaks = (samples * (np.flatnonzero(is_jump) + 1)).tolist()
    return Clock(
        sfreq=sfreq, measured_sfreq=sfreq, times=np.maximum.accumulate(times), breaks=breaks
    )


def _at_another_rate(values: np.ndarray, sfreq: float, name: str, stored: Stored) -> list[Events]:
    def seconds_at(sample: int) -> float:
        return stored.seconds_at(round(sample * stored.sfreq / sfreq))

    return triggers.from_channel(
        values, sfreq=sfreq, is_exact=False, name=name, seconds_at=seconds_at
    )
