"""Know a file by its bytes, wherever it lies and whenever it was written."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from phasemi.memo import remembered


def sha256(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksum(path: str | Path, memo: Path) -> str:
    """The file's SHA-256, which is remembered in the folder `memo` until the file is touched."""
    status = Path(path).stat()
    # The change time also shows an edit after which the modification time was put back.
    state = [str(Path(path).resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    return remembered(memo, ["sha256", state], lambda: sha256(path))


def combined(checksums: Iterable[str]) -> str:
    """One short checksum for several files, in this order."""
    return hashlib.sha256(" ".join(checksums).encode()).hexdigest()[:16]
