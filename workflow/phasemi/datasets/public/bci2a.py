"""BCI Competition IV-2a, BNCI 2014-001 (Tangermann et al. 2012)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from phasemi.datasets.public.nemar import NemarFile
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.datasets.source import Description, Reader, Request, Source, numbered

URL = "https://lampx.tugraz.at/~bci/database/001-2014/"
FOLDER = "MNE-bnci-data/~bci/database/001-2014"
CHANNELS = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
EOG = ("EOG1", "EOG2", "EOG3")
LABELS = ("left_hand", "right_hand", "feet", "tongue")
CUE_DELAY = 2.0  # seconds from the file's `trial` mark to the cue


class Bci2a(Source):
    subjects = numbered(9)
    signs = ("BNCI", "BNCI2014-001")
    audited = True

    def describe(self, subject: str) -> Description:
        counts = dict.fromkeys(LABELS, 144)
        eeg = tuple(CHANNELS.split())
        return Description(
            eeg=eeg,
            sfreq=250.0,
            counts=counts,
            task_seconds=4.0,
            seconds=4650,
            eog=EOG,
            pause=3.5,
            sessions=2,
            runs=12,
        )

    def request(
        self, subject: str, labels: Collection[str], rest: bool, first_session: bool
    ) -> Request:
        sessions = ["T"] if first_session else ["T", "E"]
        remotes = tuple(
            NemarFile(
                path=f"{FOLDER}/A{int(subject):02d}{session}.mat",
                megabytes=43,
                host=URL,
                deposit="nm000139",
                older_folders=("MNE-bnci-data/database/data-sets/001-2014",),
            )
            for session in sessions
        )
        return Request(reader=Bci2aReader(), remotes=remotes, share=len(sessions) / 2)


@dataclass(frozen=True, kw_only=True)
class Bci2aReader(Reader):
    def read(self, files: Sequence[str]) -> Recording:
        return read(files)


def _runs(path: str | Path) -> list[Any]:
    """The runs that hold trials; how many calibration runs come before them varies."""
    with Path(path).open("rb") as file:  # given a path, SciPy would hide a PermissionError
        stored = scipy.io.loadmat(file, struct_as_record=False, squeeze_me=True)["data"]
    runs = [run for run in np.atleast_1d(stored) if np.size(run.trial)]
    if not runs or any(r.X.shape[1] != 25 or np.size(r.y) != np.size(r.trial) for r in runs):
        raise ValueError("it does not hold runs of 25 channels with labelled trials")
    if not all(np.isin(run.y, range(1, len(LABELS) + 1)).all() for run in runs):
        raise ValueError("its labels are not 1 to 4")
    return runs


def read(files: Sequence[str]) -> Recording:
    pieces = []
    for path in files:
        for number, run in enumerate(_runs(path), 1):
            delay = round(CUE_DELAY * float(run.fs))
            marks = zip(*map(np.atleast_1d, (run.trial, run.y, run.artifacts)), strict=True)
            cues = tuple(
                Cue(int(start) - 1 + delay, LABELS[int(y) - 1], bool(flag))
                for start, y, flag in marks
            )
            segment = Segment(len(run.X), Path(path).stem[-1], str(number), cues, origin=path)
            pieces.append((run.X.T * 1e-6, segment))
    return Recording.join(pieces, float(run.fs), [*CHANNELS.split(), *EOG], 4.0, EOG)
