"""Which versions of the libraries made each result.

A user may keep older results after an upgrade. The folder then holds the work of several versions,
and the report says so.
"""

from collections import Counter
from collections.abc import Iterable, Mapping

from phasemi.execution.provenance import read_provenance
from phasemi.stages.base import Stage, ancestry
from phasemi.stages.fetch import Fetch
from phasemi.versions import of as version_of


class Libraries:
    def __init__(self, results: Iterable[Stage], installed: Mapping[str, str]) -> None:
        self.installed = installed
        #: By stage, the versions that its job ran under; None if it left no record.
        self.recorded: dict[str, dict[str, str] | None] = {}
        for name, stage in ancestry(results).items():
            if not isinstance(stage, Fetch):  # what fetched a file does not shape it
                record = read_provenance(stage)
                self.recorded[name] = record.versions if record else None

    def behind(self, result: Stage) -> str:
        """A sentence on the jobs that made `result` and all that it rests on."""
        names = [name for name in ancestry([result]) if name in self.recorded]
        used = self._jobs_by_version(names)
        parts = [f"{library} {' and '.join(sorted(used[library]))}" for library in used]
        sentence = f"Made with {', '.join(parts)}." if parts else ""
        if unknown := sum(self.recorded[name] is None for name in names):
            sentence += f" Jobs that left no record of their versions: {unknown}."
        return sentence.strip()

    def rows(self) -> list[list[str]]:
        """Library, version, the number of jobs that ran under it, and the version installed."""
        return [
            [library, version, str(jobs), self._now(library)]
            for library, versions in self._jobs_by_version(self.recorded).items()
            for version, jobs in sorted(versions.items())
        ]

    def _now(self, library: str) -> str:
        """A user's decoder may have loaded any library."""
        return self.installed.get(library) or version_of(library) or "none"

    def changed(self) -> list[str]:
        """The versions that made some result and are no longer installed."""
        return [
            f"{library} {version} (now {now})"
            for library, version, _, now in self.rows()
            if version != now
        ]

    def _jobs_by_version(self, names: Iterable[str]) -> dict[str, Counter[str]]:
        used: dict[str, Counter[str]] = {library: Counter() for library in self.installed}
        for name in names:
            for library, version in (self.recorded[name] or {}).items():
                used.setdefault(library, Counter())[version] += 1
        return {library: versions for library, versions in used.items() if versions}
