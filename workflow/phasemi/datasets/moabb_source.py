"""Any of MOABB's motor-imagery datasets, as `moabb-<Class>`."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phasemi.datasets.source import Description, Reader, Remote, Request, Site, Source
from phasemi.errors import PhasemiError, unknown
from phasemi.memo import remembered

if TYPE_CHECKING:
    from phasemi.datasets.recording import Recording

PREFIX = "moabb-"
FAKE = "FakeDataset"


def _dataset(name: str, cache: str | Path) -> Any:
    # With these set, MOABB neither writes the user's MNE config nor asks a mirror for files
    # that are already on disk.
    os.environ["MNE_DATA"] = str(cache)
    os.environ.setdefault("MOABB_DOWNLOAD_PROVIDER", "upstream")
    from moabb.datasets.utils import dataset_list

    classes = {cls.__name__: cls for cls in dataset_list}
    if name not in classes:
        raise unknown("MOABB dataset", name, sorted(classes))
    dataset = classes[name](seed=0) if name == FAKE else classes[name]()
    if dataset.paradigm != "imagery":
        raise PhasemiError(f"{name} is a {dataset.paradigm} dataset. Choose one of motor imagery.")
    return dataset


def _inspect(name: str) -> dict[str, Any]:
    """What MOABB knows of a dataset without downloading it."""
    from phasemi.datasets.names import channel_type, standard_name

    before = dict(os.environ)
    try:
        dataset = _dataset(name, tempfile.gettempdir())
    finally:
        os.environ.clear()
        os.environ.update(before)
    acquisition = getattr(getattr(dataset, "METADATA", None), "acquisition", None)
    sensors = getattr(acquisition, "sensors", None) or getattr(dataset, "channels", None) or []
    return {
        "subjects": [str(subject) for subject in dataset.subject_list],
        "labels": list(dataset.event_id),
        "eeg": [standard_name(n) for n in sensors if channel_type(n, "eeg") == "eeg"],
        "sfreq": getattr(acquisition, "sampling_rate", None) or 250.0,
        "task_seconds": min(4.0, dataset.interval[1] - max(dataset.interval[0], 0)),
        "sessions": dataset.n_sessions,
    }


class MoabbSource(Source):
    def __init__(self, name: str, cache: str, memo: Path) -> None:
        self.name, self.cache, self.simulated = name, cache, name == FAKE
        self.known = remembered(memo, [name, version("moabb")], lambda: _inspect(name))
        self.subjects = tuple(self.known["subjects"])

    def describe(self, subject: str) -> Description:
        known = self.known
        counts = dict.fromkeys(known["labels"], 60 * known["sessions"])  # a guess, for the cost
        return Description(
            eeg=tuple(known["eeg"]),
            sfreq=known["sfreq"],
            counts=counts,
            task_seconds=known["task_seconds"],
            seconds=8 * sum(counts.values()),
            span=(-2, known["task_seconds"]),
            sessions=known["sessions"],
            runs=2,
        )

    def request(
        self, subject: str, labels: Collection[str], rest: bool, first_session: bool
    ) -> Request:
        return Request(
            reader=MoabbReader(dataset=self.name, subject=int(subject), cache=self.cache),
            remotes=(MoabbFiles(path=".", megabytes=0, dataset=self.name, subject=int(subject)),),
        )


@dataclass(frozen=True, kw_only=True)
class MoabbFiles(Remote):
    """All of a subject's files. Only MOABB knows where under the cache they lie."""

    dataset: str
    subject: int

    @property
    def name(self) -> str:
        return f"sub-{self.subject}"

    def fetch(self, site: Site) -> list[Path]:
        return fetch(Path(site.cache), self.dataset, self.subject)


@dataclass(frozen=True, kw_only=True)
class MoabbReader(Reader):
    dataset: str
    subject: int
    cache: str = field(compare=False)

    def read(self, files: Sequence[str]) -> Recording:
        return read(self.cache, self.dataset, self.subject)


def fetch(cache: Path, name: str, subject: int) -> list[Path]:
    """MOABB downloads what the cache lacks. Returns the subject's files."""
    cache.mkdir(parents=True, exist_ok=True)
    dataset = _dataset(name, cache)
    try:
        found = dataset.data_path(subject) or []
    except Exception as error:
        raise PhasemiError(
            f"MOABB could not fetch subject {subject} of {name} into {cache}: {error}. Check the "
            "connection, copy the files there from another machine, or list the subject under "
            "`exclude`."
        ) from error
    paths = found if isinstance(found, list | tuple) else [found]
    return [Path(path) for path in paths if isinstance(path, str | Path) and Path(path).is_file()]


def read(cache: str, name: str, subject: int) -> Recording:
    import mne

    from phasemi.datasets.assembly import Piece, assemble
    from phasemi.datasets.own import sensors
    from phasemi.datasets.own.formats.through_mne import from_raw
    from phasemi.datasets.own.reader import Options
    from phasemi.datasets.recording import Cue, Segment

    dataset = _dataset(name, cache)
    labels = {code: label for label, codes in dataset.event_id.items() for code in _listed(codes)}
    delay, pieces, notes = max(dataset.interval[0], 0), [], []
    for session, runs in dataset.get_data([subject])[subject].items():
        for run, raw in runs.items():
            sfreq, origin = raw.info["sfreq"], f"{name}, subject {subject}, run {session}/{run}"
            if "stim" in raw.get_channel_types():
                events = mne.find_events(raw, shortest_event=0, verbose="error")
                marks = [(s - raw.first_samp + delay * sfreq, labels.get(c)) for s, _, c in events]
            else:  # MOABB's annotations already start where its interval does
                shift = delay - dataset.interval[0] - raw.first_time
                marks = [((a["onset"] + shift) * sfreq, a["description"]) for a in raw.annotations]
            cues = tuple(
                Cue(round(sample), str(label))
                for sample, label in marks
                if label in dataset.event_id and 0 <= sample < raw.n_times
            )
            stored = from_raw(raw)
            chosen = sensors.choose(stored, Options())
            notes += [note for note in chosen.notes if note not in notes]
            segment = Segment(int(raw.n_times), session, run, cues, origin=origin)
            pieces.append(
                Piece(
                    stored.data[0, chosen.rows],
                    segment,
                    sfreq,
                    chosen.names,
                    chosen.eog,
                    chosen.positions,
                )
            )
    return assemble(pieces, min(4.0, dataset.interval[1] - delay), notes)


def _listed(codes: int | list[int]) -> list[int]:
    return codes if isinstance(codes, list) else [codes]
