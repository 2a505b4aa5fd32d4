"""Read each file once, and remember what planning needs until the file or a setting changes."""

import hashlib
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phasemi import versions
from phasemi.checksums import checksum
from phasemi.datasets.own.facts import Facts
from phasemi.datasets.own.file_errors import FileError
from phasemi.datasets.own.listing import Entry
from phasemi.datasets.own.options import Options
from phasemi.datasets.recording import Cue
from phasemi.memo import remembered
from phasemi.paths import PACKAGE

if TYPE_CHECKING:
    from phasemi.datasets.own.copies import Trace


@cache
def _code() -> str:
    sources = sorted([*PACKAGE.glob("*.py"), *(PACKAGE / "datasets").rglob("*.py")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


class Inspection:
    """Of one file. `memo` is the folder that remembers it."""

    def __init__(self, entry: Entry, options: Options, memo: Path) -> None:
        self.entry, self._options, self._memo = entry, options, memo
        states = [(str(file), file.stat().st_ctime_ns) for file in entry.files()]
        remembered(memo, ["limits", states], self._require_within_limits)
        files = [(file.name, checksum(file, memo)) for file in entry.files()]
        identity = [_code(), versions.installed(), files, entry.kind, entry.code, asdict(options)]
        self.key = hashlib.sha256(repr(identity).encode()).hexdigest()
        stored = remembered(memo, self.key, lambda: self._read()[0])
        self.facts = Facts(**stored | {"cues": [Cue(**cue) for cue in stored["cues"]]})

    def trace(self) -> "Trace":
        """The signal by which copies are found. It is large, so it is kept apart from the facts."""
        from phasemi.datasets.own.copies import Trace

        return Trace.from_json(remembered(self._memo, [self.key, "trace"], lambda: self._read()[1]))

    def _require_within_limits(self) -> None:
        from phasemi.datasets.own.formats import require_within_limits

        try:
            require_within_limits(self.entry)
        except FileError as error:
            raise FileError(f"{self.entry.origin}: {error}") from None

    def _read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        # Here, so that planning imports SciPy and MNE only for a file that it has not seen.
        from phasemi.datasets.own.copies import Trace
        from phasemi.datasets.own.files import load

        recording, facts = load(self.entry, self._options, only_to_trace=True)
        trace = Trace.of(recording, facts.signatures)
        return asdict(facts), remembered(self._memo, [self.key, "trace"], trace.to_json)
