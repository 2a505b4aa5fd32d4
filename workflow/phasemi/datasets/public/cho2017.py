"""GigaDB 100295 (Cho et al. 2017). MOABB exposes only its imagery, so the MAT file is read here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from phasemi.datasets.order import FileOrder
from phasemi.datasets.public.nemar import NemarFile
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.datasets.source import Description, Reader, Request, Source, numbered
from phasemi.tasks import executed, is_executed

_PATH = "gigadb-datasets/live/pub/10.5524/100001_101000/100295/mat_data"
URL = f"https://s3.ap-northeast-1.wasabisys.com/{_PATH}/"
FOLDER = f"MNE-gigadb-data/{_PATH}"
CHANNELS = (
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 "
    "O1 Iz Oz POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 "
    "TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2"
)
SIDES = ("left", "right")
KINDS = ("imagery", "movement")


class Cho2017(Source):
    subjects = numbered(52)
    signs = ("GIGADB", "CHO2017")
    audited = True

    def describe(self, subject: str) -> Description:
        imagined = 120 if subject in ("7", "9", "46") else 100
        counts = {f"{side}_hand": imagined for side in SIDES}
        counts |= {executed(f"{side}_hand"): 20 for side in SIDES}
        seconds = 7 * sum(counts.values()) + 60
        return Description(
            eeg=tuple(CHANNELS.split()),
            sfreq=512.0,
            counts=counts,
            task_seconds=3.0,
            seconds=seconds,
            span=(-2.0, 5.0),
            pause=1023 / 512,
            order=tuple(
                FileOrder(run=KINDS[is_executed(label)], labels=(label,) * count, in_order=False)
                for label, count in counts.items()
            ),
            decimations=(2, 4),
            has_rest=True,
            why_runs_are_unknown="the imagery was recorded in five or six runs, but the files do "
            "not keep the order of the trials, or say which run each came from",
            unit_is_known=False,
        )

    def request(
        self, subject: str, labels: Collection[str], rest: bool, first_session: bool
    ) -> Request:
        path = f"{FOLDER}/s{int(subject):02d}.mat"
        remote = NemarFile(path=path, megabytes=200, host=URL, deposit="nm000245")
        return Request(reader=Cho2017Reader(), remotes=(remote,))


@dataclass(frozen=True, kw_only=True)
class Cho2017Reader(Reader):
    def read(self, files: Sequence[str]) -> Recording:
        return read(files)


def _struct(path: str | Path) -> Any:
    """Each part is checked only when it is read, so that a flaw in one spares the others."""
    with Path(path).open("rb") as file:  # given a path, SciPy would hide a PermissionError
        eeg = scipy.io.loadmat(
            file, struct_as_record=False, squeeze_me=True, verify_compressed_data_integrity=False
        )["eeg"]
    if all(flaws := [_flaw(eeg, kind) for kind in KINDS]):
        raise ValueError(flaws[0])
    return eeg


def _flaw(eeg: Any, kind: str) -> str | None:
    """Why the trials of that kind cannot be read."""
    marks = np.atleast_1d(getattr(eeg, f"{kind}_event", ()))
    stated, trials = getattr(eeg, f"n_{kind}_trials", 0), np.count_nonzero(marks)
    shapes = {np.shape(getattr(eeg, f"{kind}_{side}", ())) for side in SIDES}
    spacings = set(np.diff(np.flatnonzero(marks)))
    even = trials and marks.size % trials == 0 and spacings <= {marks.size // trials}
    if even and shapes == {(68, marks.size)} and np.array_equal(stated, trials):
        return None
    return f"its {kind} matrices are not 68 rows of {stated} evenly cued trials"


def _bad_trials(eeg: Any, side: int) -> set[int]:
    """Imagery trials of one hand, from 0. A cell may be empty, a number or an array."""
    bad: set[int] = set()
    for reason in ("bad_trial_idx_voltage", "bad_trial_idx_mi"):
        cells = getattr(eeg.bad_trial_indices, reason)
        if np.size(cells):
            bad |= {int(trial) - 1 for trial in np.ravel(cells[side])}
    return bad


def read(files: Sequence[str]) -> Recording:
    """Each 7 s trial is its own segment: the matrices join trials that were recorded apart.

    The files' unit is unknown: the values are too large for µV. They are scaled as MOABB scales
    them, so that scores can be compared, but no amplitude of this dataset is in volts.
    """
    (path,) = files
    eeg = _struct(path)
    pieces, notes = [], []
    try:
        flagged = [_bad_trials(eeg, side) for side in range(len(SIDES))]
    except (AttributeError, IndexError, TypeError, ValueError):
        flagged = [set(), set()]
        notes.append("Its lists of bad trials cannot be read, so no trial is flagged.")
    for kind in KINDS:
        if flaw := _flaw(eeg, kind):
            notes.append(f"The {kind} trials are left out, since {flaw}.")
            continue
        marks = getattr(eeg, f"{kind}_event")
        cues = np.flatnonzero(marks)
        length = marks.size // len(cues)
        for index, side in enumerate(SIDES):
            label = f"{side}_hand" if kind == "imagery" else executed(f"{side}_hand")
            bad = flagged[index] if kind == "imagery" else set()
            for trial, sample in enumerate(cues):
                start = trial * length
                data = getattr(eeg, f"{kind}_{side}")[:64, start : start + length]  # 65-68 are EMG
                cue = Cue(int(sample - start), label, trial in bad)
                segment = Segment(length, "1", kind, (cue,), origin=path, in_order=False)
                pieces.append((data * 1e-6, segment))
    if np.ndim(getattr(eeg, "rest", ())) != 2 or len(eeg.rest) != 68 or not eeg.rest.size:
        notes.append("It holds no rest recording of 68 rows.")
    else:
        rest = Segment(eeg.rest.shape[1], "1", "rest", rest=True, origin=path)
        pieces.append((eeg.rest[:64] * 1e-6, rest))
    return Recording.join(pieces, float(eeg.srate), CHANNELS.split(), 3.0, notes=notes)
