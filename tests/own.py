"""A simulated run, written as recorders would; and what phasemi makes of such files."""

import struct
from collections import Counter

import mne
import numpy as np
import pytest

from layouts import EVENTS, save, simulated_run, write_sheet
from phasemi.config.schema import RecordingsSettings
from phasemi.datasets.own.source import OwnSource
from phasemi.errors import PhasemiError
from running import planned

RATE = 128
RUN = simulated_run(channels=["Fp1", "Fp2", "FC3", "FC4", "C3", "Cz", "C4", "Pz"])
NAMES, VOLTS = RUN.ch_names, RUN.get_data()
#: (sample, code), for 6 left and 6 right hands.
CUES = [
    (round(mark["onset"] * RATE), str(mark["description"]))
    for mark in RUN.annotations
    if mark["description"] in EVENTS
]


def marker_channel(width=1):
    values = np.zeros(VOLTS.shape[1], int)
    for sample, code in CUES:
        values[sample : sample + width] = int(code)
    return values


def checked(folder, *rows, **settings):
    """A row is a file's name, or a whole row of the sheet."""
    if rows:
        rows = [row if "\t" in row else f"1\t{row}" for row in rows]
        settings = write_sheet(folder, *rows, header="subject\tpath\tevents\tkind", **settings)
    source = OwnSource("lab", RecordingsSettings(**{"task_seconds": 3} | settings), folder / "memo")
    source.check(source.subjects)
    return source


def problems(folder, *rows, **settings):
    return " ".join(checked(folder, *rows, **settings).describe("1").warnings)


def read(folder, *rows, **settings):
    """The first subject's recording, whose cues must add up."""
    source = checked(folder, *rows, **settings)
    recording = source.request(source.subjects[0], [], False, False).reader.read([])
    description = source.describe(source.subjects[0])
    assert [
        *description.eeg,
        *description.eog,
    ] == recording.names and description.lost == recording.lost
    assert sum(description.counts.values()) == len(cues_of(recording))
    fates = Counter(row["fate"] for row in source.cue_rows(source.subjects[0]))
    assert fates == {"trial": len(cues_of(recording)), **description.lost}
    assert Counter(cue.reason for cue in recording.lost_cues) == description.lost
    return recording


def cues_of(recording):
    return [(at.start + cue.sample, cue.label) for at, own in recording.spans() for cue in own.cues]


def assert_trials(recording, cues=CUES, names=NAMES):
    """The labels are right, and so is the second of signal after each cue."""
    assert recording.names == list(names) and recording.sfreq == RATE
    assert [label for _, label in cues_of(recording)] == [EVENTS[code] for _, code in cues]
    for (ours, _), (true, _) in zip(cues_of(recording), cues, strict=True):
        error = recording.data[:, ours : ours + RATE] - VOLTS[: len(names), true : true + RATE]
        assert np.ptp(error, axis=1).max() < 5e-8


def noted(recording, *parts):
    return any(all(part in note for part in parts) for note in recording.notes)


def refusal(folder, *rows, **options):
    config = {"studies": "phase", "datasets": "lab", "budget": "quick", "results_dir": str(folder)}
    with pytest.raises(PhasemiError) as caught:
        planned(config | {"recordings": {"lab": write_sheet(folder, *rows, **options)}})
    return str(caught.value)


def eeg_signals():
    return [(name, "uV", 1e6 * values) for name, values in zip(NAMES, VOLTS, strict=True)]


def write_edf(path, signals=None, notes=None, pause_at=None, encoding="utf-8"):
    """`signals` are (label, unit, values), and `notes` (seconds, text). Records last 1 s, and with
    `pause_at` the clock jumps by 3 s before that record."""
    signals = list(signals or eeg_signals())
    notes = [(sample / RATE, code) for sample, code in CUES] if notes is None else notes
    records, fields, bodies = VOLTS.shape[1] // RATE, [], []
    for label, unit, values in signals:
        top = 32767 if values.dtype.kind == "i" else int(np.abs(values).max()) + 1
        rows = np.round(values * (32767 / top)).astype("<i2").reshape(records, -1)
        fields.append((label, "", unit, -top, top, -32767, 32767, "", rows.shape[1], ""))
        bodies.append([row.tobytes() for row in rows])
    fields.append(("EDF Annotations", "", "", -1, 1, -32768, 32767, "", 50, ""))
    bodies.append([])
    for record in range(records):
        late = 3 if pause_at is not None and record >= pause_at else 0
        own = [(at, text) for at, text in notes if min(int(at), records - 1) == record]
        lists = [f"+{record + late}\x14\x14", *(f"+{at + late}\x14{text}\x14" for at, text in own)]
        bodies[-1].append("\0".join(lists).encode(encoding).ljust(100, b"\0"))
    kind = "EDF+C" if pause_at is None else "EDF+D"
    fixed = (0, "X", "X", "01.01.20", "10.00.00", 256 * (len(fields) + 1), kind, records, 1)
    widths = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
    header = [str(v).ljust(n) for v, n in zip((*fixed, len(fields)), widths, strict=True)]
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += [str(field[column]).ljust(width) for field in fields]
    body = b"".join(part for record in zip(*bodies, strict=True) for part in record)
    path.write_bytes("".join(header).encode() + body)
    return path.name


def write_text(path, above, columns, delimiter, rows=slice(None)):
    texts = [own if own.dtype.kind == "U" else np.char.mod("%.14g", own) for own in columns]
    lines = [delimiter.join(row) for row in np.column_stack(texts)[rows]]
    path.write_text("\n".join([*above, *lines]) + "\n")
    return path.name


def write_xdf(path, streams, footers=True):
    """`streams` are (name, type, rate, labels, time stamps, rows). Rows may be lists of words."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts, ends = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")], []
    for number, (name, kind, rate, labels, stamps, rows) in enumerate(streams, 1):
        is_text = isinstance(rows[0][0], str)
        listed = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
        info = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels)}"
            f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>"
            f"{'string' if is_text else 'float32'}</channel_format><desc><channels>{listed}"
            "</channels></desc></info>"
        )
        own = struct.pack("<I", number)
        parts.append(chunk(2, own + info.encode()))
        samples = []
        for stamp, row in zip(stamps, rows, strict=True):
            if is_text:
                values = b"".join(bytes([1, len(word)]) + word.encode() for word in row)
            else:
                values = np.asarray(row, "<f4").tobytes()
            samples.append(struct.pack("<Bd", 8, stamp) + values)
        for first in range(0, len(samples), 500):
            some = samples[first : first + 500]
            parts.append(chunk(3, own + struct.pack("<BI", 4, len(some)) + b"".join(some)))
        ends.append(chunk(6, own + b"<info><sample_count>1</sample_count></info>"))
    path.write_bytes(b"".join(parts + ends * footers))
    return path.name


def write_fif(path, marks=CUES, data=VOLTS, names=NAMES):
    """`marks` are (sample, code), or (sample, code, seconds)."""
    raw = mne.io.RawArray(data, mne.create_info(list(names), RATE, "eeg"), verbose="error")
    for sample, code, *seconds in marks:
        raw.annotations.append(sample / RATE, seconds or 0, code)
    return save(raw, path).name
