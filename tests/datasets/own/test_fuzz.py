"""Whatever is done to a file, reading it gives a recording or a `PhasemiError`.

`FUZZ_ROUNDS=5000 pytest tests/datasets/own/test_fuzz.py` searches for longer.
"""

import os
import re
from contextlib import suppress

import numpy as np
import pytest
from scipy.io import savemat

from layouts import EVENTS
from own import CUES, NAMES, RATE, VOLTS, marker_channel, write_edf, write_text, write_xdf
from phasemi.datasets.own.files import load
from phasemi.datasets.own.listing import Entry, read_sheet
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.subject import Subject
from phasemi.errors import PhasemiError

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 80))
LENGTH = CUES[1][0] + 3 * RATE
SIGNALS, MARKER, TIME = (
    1e6 * VOLTS[4:7, :LENGTH],
    marker_channel()[:LENGTH],
    np.arange(LENGTH) / RATE,
)
JUNK = [
    b"",
    b"0",
    b"-1",
    b"nan",
    b"inf",
    b"1e308",
    b"9" * 30,
    b",",
    b"\n",
    b'"',
    b"\0",
    b"\xff",
    b"a",
]
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def sound_file(folder, kind):
    """The file to damage, the recording, and the table of events."""
    columns = [TIME, *SIGNALS.round(2), MARKER]
    if kind in ("csv", "events", "sheet"):
        above = ["%Sample Rate = 128 Hz", "time,C3,Cz,C4,Marker"]
        name = write_text(folder / "a.csv", above, columns, ",")
    elif kind == "rows":
        np.savetxt(folder / (name := "a.csv"), [1.7e9 + TIME, *columns[1:]], "%.4f", ",")
    elif kind == "edf":
        name = write_edf(folder / "a.edf", pause_at=20)
    else:
        cues = "cues", "Markers", 0, ["x"], [at / RATE for at, _ in CUES], [[c] for _, c in CUES]
        name = write_xdf(
            folder / "a.xdf", [cues, ("cap", "EEG", RATE, NAMES[4:7], TIME, SIGNALS.T)]
        )
    (folder / "events").write_text("onset,duration,code\n4.5,3,769\n11.25,3,770\n12,1,BAD\n")
    (folder / "sheet").write_text(f"subject,path,kind,events\n1,{name},imagery,events\n")
    events = str(folder / "events") if kind == "events" else None
    return folder / (kind if kind in ("events", "sheet") else name), str(folder / name), events


def damaged(content, rng):
    """Most changes fall into the first bytes, where the headers are."""
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(1 + min(len(content), rng.choice([300, 3000, 10**9]))))
        junk, way = JUNK[rng.integers(len(JUNK))], rng.integers(5)
        if way == 0:
            content = content[:at]
        elif way == 1:
            content = content[:at] + junk + content[at + len(junk) :]
        elif way == 2:
            content = content[:at] + content[at + rng.integers(500) :]
        elif way == 3:
            content = content[:at] + re.sub(rb"[\d.]+", junk, content[at:], count=1)
        else:
            content = content[:at] + rng.bytes(2) + content[at + 2 :]
    return content


def read_or_refuse(path, events=None):
    entry = Entry("1", path, "1", "1", "imagery", "sheet", events)
    with suppress(PhasemiError):
        recording, facts = load(entry, Options(events=EVENTS))
        if facts.cues:
            described = Subject({entry: facts}).describe()
            assert sum(described.counts.values()) + sum(described.lost.values()) == len(facts.cues)
            assert np.isfinite(recording.data).all()
            assert sum(segment.samples for segment in recording.segments) == recording.data.shape[1]


@pytest.mark.parametrize("kind", ["csv", "rows", "events", "sheet", "edf", "xdf"])
def test_damaged_bytes(tmp_path, kind):
    file, recording, events = sound_file(tmp_path, kind)
    sound = file.read_bytes()
    for seed in range(ROUNDS):
        print("seed", seed)
        file.write_bytes(damaged(sound, np.random.default_rng(seed)))
        if kind == "sheet":
            with suppress(PhasemiError):
                assert all(entry.subject for entry in read_sheet(file))
        else:
            read_or_refuse(recording, events)


def test_arrays_of_any_shape_and_type(tmp_path):
    epochs = np.stack([SIGNALS[:, at : at + 2 * RATE] for at, _ in CUES[:2]])
    odd = [
        np.empty(0),
        np.nan,
        np.inf,
        -1,
        0,
        1e300,
        "a",
        ["a", "b"],
        np.eye(3),
        np.ones((2, 2, 2)),
    ]
    choices = {
        "X": [SIGNALS, epochs, epochs[..., :1], epochs * np.nan, SIGNALS > 0, SIGNALS.astype("i1")],
        "y": [[769, 770], MARKER, [[5, 769], [900, 770]], [[5, 0, 769], [9, 0, 770]], ["769"] * 2],
        "fs": [RATE],
        "onsets": [[4, 11], [500, 1400], [-5, 1e9]],
        "tmin": [0, -1, 100],
        "channels": [NAMES[:3], ["C3"] * 3],
    }
    for seed in range(3 * ROUNDS):
        print("seed", seed)
        rng, variables = np.random.default_rng(seed), {}
        for name, usual in choices.items():
            pool = odd if rng.random() < 0.12 else usual
            variables[name] = pool[rng.integers(len(pool))]
        path = tmp_path / ("a.mat" if seed % 2 else "a.npz")
        savemat(path, variables) if seed % 2 else np.savez(path, **variables)
        read_or_refuse(str(path))
