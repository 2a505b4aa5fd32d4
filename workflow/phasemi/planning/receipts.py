"""Which receipts of downloads a `Read` waits for.

A recording that has been read counts by its bytes, so fetching them again must not rerun it. But
Snakemake reruns a job after any due job that it waits for, or else overlooks what follows it.
"""

from collections.abc import Callable, Collection
from pathlib import Path

from phasemi.execution.provenance import read_provenance
from phasemi.planning.plan import Plan
from phasemi.stages.fetch import Fetch
from phasemi.stages.read import Read


class Receipts:
    """`is_forced` says of a file whether the run makes it again in any case."""

    def __init__(
        self, plan: Plan, outdated: Collection[str], is_forced: Callable[[str], bool]
    ) -> None:
        self._plan, self._outdated, self._is_forced = plan, outdated, is_forced
        self._unread = {
            read.name: read
            for read in plan.of_type(Read)
            if self._is_due(read) or not all(Path(file).exists() for file in read.files)
        }
        self._needed = {fetch.name for read in self._unread.values() for fetch in read.receipts}

    def remove_outdated(self) -> None:
        """Their files are then verified or fetched, if a job needs them. A file that could not be
        had is tried again until its subject has been read."""
        due = [own for read in self._unread.values() if self._is_due(read) for own in read.receipts]
        outdated = [own for own in self._plan.of_type(Fetch) if own.name in self._outdated]
        for fetch in (*outdated, *filter(_went_without, due)):
            Path(fetch.files[0]).unlink(missing_ok=True)

    def awaited_by(self, read: Read) -> dict[str, bool]:
        """Each receipt, and whether `read` follows when that is newer."""
        awaited = {}
        for fetch in read.receipts:
            (file,) = fetch.files
            is_forced = self._is_forced(file)
            will_run = is_forced or (fetch.name in self._needed and not Path(file).exists())
            if not will_run or read.name in self._unread or (is_forced and _went_without(fetch)):
                awaited[file] = is_forced or self._is_due(read)
        return awaited

    def _is_due(self, read: Read) -> bool:
        return read.name in self._outdated or self._is_forced(read.files[0])


def _went_without(fetch: Fetch) -> bool:
    record = read_provenance(fetch)
    return fetch.remote.optional and record is not None and not record.files
