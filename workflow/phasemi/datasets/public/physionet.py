"""PhysioNet EEG Motor Movement/Imagery 1.0.0 (Schalk et al. 2004; Goldberger et al. 2000)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import mne

from phasemi.datasets.channel_names import standard_name
from phasemi.datasets.order import FileOrder
from phasemi.datasets.public.caches import nemar_paths
from phasemi.datasets.public.download import ensure
from phasemi.datasets.recording import Cue, Recording, Segment, resample
from phasemi.datasets.source import Description, Reader, Remote, Request, Site, Source, numbered
from phasemi.tasks import executed

URL = "https://physionet.org/files/eegmmidb/1.0.0/"
SECOND_URL = "https://physionet-open.s3.amazonaws.com/eegmmidb/1.0.0/"
FOLDER = "MNE-eegbci-data/files/eegmmidb/1.0.0"
SFREQ = 160.0
REST_RUN = 1  # eyes open
#: What T1 and T2 mean, by run.
RUNS = {
    run: labels
    for runs, labels in [
        ((3, 7, 11), (executed("left_hand"), executed("right_hand"))),
        ((4, 8, 12), ("left_hand", "right_hand")),
        ((5, 9, 13), (executed("hands"), executed("feet"))),
        ((6, 10, 14), ("hands", "feet")),
    ]
    for run in runs
}
CHANNELS = (
    "FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 "
    "AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz "
    "P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
)


def _name(subject: int, run: int) -> str:
    return f"S{subject:03d}/S{subject:03d}R{run:02d}.edf"


class PhysioNet(Source):
    subjects = numbered(109)
    signs = ("EEGBCI", "PHYSIONETMOTORIMAGERY")

    def describe(self, subject: str) -> Description:
        counts = {label: 22 for labels in RUNS.values() for label in labels}
        return Description(
            eeg=tuple(CHANNELS.split()),
            sfreq=SFREQ,
            counts=counts,
            task_seconds=4.0,
            seconds=1560,
            pause=1.375 if subject in ("88", "92") else 4.1,  # their tasks last 5.125 s
            order=tuple(FileOrder(run=str(run), labels=RUNS[run] * 7) for run in sorted(RUNS)),
            has_rest=True,
            runs=3,
        )

    def request(
        self, subject: str, labels: Collection[str], rest: bool, first_session: bool
    ) -> Request:
        runs = sorted(run for run, held in RUNS.items() if set(held) & set(labels))
        runs = [REST_RUN, *runs] if rest else runs
        remotes = tuple(
            PhysioNetRun(
                path=f"{FOLDER}/{_name(int(subject), run)}",
                subject=int(subject),
                run=run,
                megabytes=1.3 if run == REST_RUN else 2.6,
                optional=run == REST_RUN,
            )
            for run in runs
        )
        return Request(reader=PhysioNetReader(), remotes=remotes, share=len(runs) / 13)


@dataclass(frozen=True, kw_only=True)
class PhysioNetRun(Remote):
    subject: int
    run: int

    @property
    def other_paths(self) -> tuple[str, ...]:
        return nemar_paths("on004362", URL + _name(self.subject, self.run))

    def is_published(self, sha256: str) -> bool:
        return sha256 == checksum(_name(self.subject, self.run))

    def fetch(self, site: Site) -> list[Path]:
        bases = [site.mirror] if site.mirror else [URL, SECOND_URL]
        return ensure(self, [base + _name(self.subject, self.run) for base in bases], site)


@dataclass(frozen=True, kw_only=True)
class PhysioNetReader(Reader):
    def read(self, files: Sequence[str]) -> Recording:
        return read(files)


def checksum(name: str) -> str:
    """A file's SHA-256 from the list that MNE ships, found without importing MNE."""
    spec = find_spec("mne")
    assert spec and spec.origin
    words = (Path(spec.origin).parent / "data" / "eegbci_checksums.txt").read_text().split()
    return words[words.index(name) + 1]


def read(files: Sequence[str]) -> Recording:
    """Read runs of one subject. The run's number, which sets the labels, is in the file's name."""
    pieces, notes = [], []
    for path in files:
        run = int(Path(path).stem[-2:])
        raw = mne.io.read_raw_edf(path, verbose="error")
        data, sfreq = raw.get_data(), raw.info["sfreq"]
        # Many runs end in zeros, which are padding and no signal.
        data = data[:, : data.any(axis=0).nonzero()[0].max(initial=0) + 1]
        labels = dict(zip(("T1", "T2"), RUNS.get(run, ()), strict=False))  # baselines have none
        cues = tuple(
            Cue(round(mark["onset"] * sfreq), labels[mark["description"]])
            for mark in raw.annotations
            if mark["description"] in labels and mark["onset"] * sfreq < data.shape[1]
        )
        if sfreq != SFREQ:
            notes.append(f"Run {run} was recorded at {sfreq:g} Hz and is resampled to 160 Hz.")
        if labels and len(cues) != 15:
            notes.append(f"Run {run} holds {len(cues)} trials, not the usual 15.")
        segment = Segment(data.shape[1], "1", str(run), cues, not labels, path)
        pieces.append(resample(data, segment, sfreq, SFREQ))
    return Recording.join(pieces, SFREQ, [standard_name(n) for n in raw.ch_names], 4.0, notes=notes)
