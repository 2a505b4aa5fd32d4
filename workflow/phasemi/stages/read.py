"""Turn a subject's files into one recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from phasemi.checksums import checksum, combined
from phasemi.datasets.public.audit import departures
from phasemi.datasets.source import Description, Reader
from phasemi.errors import ChangedError
from phasemi.stages.base import Place, Size, Stage
from phasemi.stages.data import RecordingStage
from phasemi.stages.fetch import Fetch
from phasemi.storage import write_json


@dataclass(frozen=True, kw_only=True)
class Read(RecordingStage):
    """It knows a recording by its bytes, so that a touched, copied or moved file reruns nothing.

    A user's own files are at hand while planning, so their checksum is part of its key. That of a
    download is unknown until it arrives, and stands in the job's record.
    """

    folder = "read"
    suffixes = ("_raw.fif", ".json")

    owner: Place
    reader: Reader
    receipts: tuple[Fetch, ...]
    content: str = ""  # the combined checksum of the `own_files`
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

    @property
    def shaped_by(self) -> list[Stage]:
        """No receipt: a download counts by its bytes, however often it is fetched."""
        return []

    def cache_agrees(self, known: Mapping[str, str | None]) -> bool:
        """With the checksums that it has read. A file that has left the cache is no change."""
        return all(
            now in (None, known.get(name))
            for fetch in self.receipts
            for name, now in fetch.in_cache(known).items()
        )

    def run(self, out: Path) -> dict[str, str]:
        cached: dict[str, Path] = {}
        notes = []
        for fetch in self.receipts:
            brought = {name: fetch.path_of(name) for name in fetch.receipt()}
            if gone := [name for name, path in brought.items() if not path.is_file()]:
                raise ChangedError(f"The cache's {gone[0]}")
            if not brought and fetch.remote.optional:
                notes.append(
                    f"{fetch.target.name} is not in the cache and could not be downloaded."
                )
            cached |= brought

        def checksums() -> dict[str, str]:
            names = [*sorted(cached), *self.own_files]
            return {name: checksum(cached.get(name, name), self.place.memo) for name in names}

        read = checksums()
        if self.content and self.content != combined(read[name] for name in self.own_files):
            raise ChangedError("One of the subject's files")
        recording = self.reader.read([str(path) for path in cached.values()])
        if checksums() != read:
            raise ChangedError("One of the subject's files")
        recording.notes += notes
        if self.audited and (found := departures(recording, self.description, self.share)):
            recording.notes.append(f"The recording is not as published: {'; '.join(found)}.")
        if self.decimation > 1:
            from phasemi.datasets.decimation import decimated

            recording = decimated(recording, self.decimation)
        recording.save(f"{out}_raw.fif")
        write_json(f"{out}.json", read)
        return read
