"""Turn a subject's files into one recording."""

from dataclasses import dataclass, field
from pathlib import Path

from phasemi.checksums import checksum, combined
from phasemi.datasets.public.audit import departures
from phasemi.datasets.source import Description, Reader
from phasemi.errors import PhasemiError
from phasemi.stages.base import Place, Size
from phasemi.stages.data import RecordingStage
from phasemi.stages.fetch import Fetch
from phasemi.storage import read_json, write_json


@dataclass(frozen=True, kw_only=True)
class Read(RecordingStage):
    """Its key holds no path and no date. `planning/content.py` says how bytes come into it."""

    folder = "read"
    suffixes = ("_raw.fif", ".json")

    owner: Place
    reader: Reader
    receipts: tuple[Fetch, ...]
    content: str = ""  # the files' combined checksum; empty for the bytes first downloaded
    decimation: int = 1
    own_files: tuple[str, ...] = field(compare=False)
    described: Description = field(compare=False)
    share: float = field(compare=False)  # of the subject's signal
    audited: bool = field(default=False, compare=False)  # as its `Source` says

    @property
    def place(self) -> Place:
        return self.owner

    @property
    def label(self) -> str:
        return "recording"

    @property
    def description(self) -> Description:
        return self.described

    @property
    def cues(self) -> int:
        return round(sum(self.description.counts.values()) * self.share)

    @property
    def size(self) -> Size:
        description = self.description
        channels = description.channel_count("all") + len(description.eog)
        sfreq = description.sfreq / self.decimation
        return Size(channels=channels, sfreq=sfreq, seconds=description.seconds * self.share)

    @property
    def largest_signal(self) -> float:
        return self.size.samples * self.decimation

    def run(self, out: Path) -> None:
        cached: dict[str, Path] = {}
        notes = []
        for fetch in self.receipts:
            receipt = fetch.receipt()
            assert receipt is not None
            for name in receipt.checksums:
                cached[name] = fetch.path_of(name)
                if not cached[name].is_file():
                    raise PhasemiError(
                        f"The published {Path(name).name} is not in the cache. Run again with "
                        "`--forcerun fetch`."
                    )
            if receipt.missing:
                notes.append(
                    f"{fetch.target.name} is not in the cache and could not be downloaded."
                )

        names = [*sorted(cached), *self.own_files]
        checksums = {name: checksum(cached.get(name, name), self.place.memo) for name in names}
        if self.content and self.content != combined(checksums[name] for name in names):
            raise PhasemiError("The subject's files have changed since the run began. Run again.")

        recording = self.reader.read([str(path) for path in cached.values()])
        recording.notes += notes
        if self.audited and (found := departures(recording, self.description, self.share)):
            recording.notes.append(f"The recording is not as published: {'; '.join(found)}.")
        if self.decimation > 1:
            from phasemi.datasets.decimation import decimated

            recording = decimated(recording, self.decimation)
        recording.save(f"{out}_raw.fif")
        write_json(f"{out}.json", checksums)
        self._ledger.parent.mkdir(parents=True, exist_ok=True)
        write_json(self._ledger, checksums)

    @property
    def _ledger(self) -> Path:
        """Outside `stages/`, which users delete to free space."""
        return Path(self.place.results, "provenance", f"{self.name}.checksums.json")

    def checksums(self) -> dict[str, str] | None:
        """The SHA-256 of each file that it read, by name; None if it has not run."""
        try:
            return read_json(self._ledger)
        except (FileNotFoundError, ValueError):
            return None
