"""Put a verified file into the download cache, without ever harming what is there."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from phasemi.errors import PhasemiError
from phasemi.paths import slug

if TYPE_CHECKING:
    from filelock import BaseFileLock

    from phasemi.datasets.source import Site
    from phasemi.datasets.transfer import PartialFile, TransferError

log = logging.getLogger(__name__)

#: In seconds: all the waiting for one source without a new byte, and the longest wait of our own.
PATIENCE, LONGEST_PAUSE = 900, 60
#: A host that has answered within so many seconds has an outage, and is waited for. Any other that
#: does not answer is given up at once.
RECENTLY = 1800


class UnavailableError(PhasemiError):
    """The file is not in the cache, and its source cannot be reached."""


@dataclass
class _Source:
    url: str
    answered: Path  # touched whenever its host answers, by any job
    failures: int = 0  # since the last new byte
    waited: float = 0
    due: float = 0  # when it may be tried again, in seconds of waiting since the start
    unsound_files: int = 0
    error: TransferError | None = None

    def answered_recently(self) -> bool:
        return self.answered.exists() and time.time() - self.answered.stat().st_mtime < RECENTLY


def ensure(
    target: Path, urls: Sequence[str], verify: Callable[[Path], object], site: Site
) -> list[Path]:
    """Make `target` a verified copy from one of `urls`, and return it.

    `verify` raises if a file is unsound. A cached file is verified and never touched; a new one
    takes its final name only when it is whole and verified.
    """
    if not target.exists():
        if site.offline:
            raise UnavailableError(
                f"{target.name} is missing and `offline` is set. {_advice(target, urls)}"
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        with cache_lock(site.cache, target.name):  # another run may share the cache
            if not target.exists():
                _download(target, urls, verify, site)
                return [target]
    try:
        verify(target)
    except PermissionError as error:
        raise PhasemiError(
            f"You may not read {target}. Ask its owner to run `chmod a+r` on it, or set `data_dir`."
        ) from error
    except Exception as error:
        raise PhasemiError(
            f"{target} is damaged: {error}. Move it away to download it again, or list the "
            "subject under `exclude`."
        ) from error
    return [target]


def cache_lock(cache: str, name: str) -> BaseFileLock:
    from filelock import FileLock

    return FileLock(Path(cache, ".phasemi", f"{name}.lock"))


def _download(
    target: Path, urls: Sequence[str], verify: Callable[[Path], object], site: Site
) -> None:
    """Try the sources in turn, and wait only when all that are left have to be waited for."""
    from phasemi.datasets.transfer import PartialFile, TransferError

    hosts = Path(site.cache, ".phasemi")
    sources = [_Source(url, hosts / f"{slug(urlsplit(url).netloc)}.answered") for url in urls]
    partial, left, now = PartialFile(target), list(sources), 0.0
    while left:
        source = min(left, key=lambda own: own.due)
        if source.due > now:
            time.sleep(source.due - now)
            now = source.due
        size_before = partial.size
        try:
            _try(source, partial, verify, site)
        except TransferError as error:
            source.error = error
            if partial.size > size_before:
                source.failures, source.waited = 0, 0
            pause = _pause(source, error)
            if pause is None:
                left.remove(source)
            else:
                log.info("%s: %s; trying again in %.0f s", source.url, error, pause)
                # Only the source of the bytes so far can go on with them, so it keeps its turn.
                if partial.size > size_before:
                    for other in left:
                        other.due = max(other.due, now + pause + 1)
                source.failures += 1
                source.waited += pause
                source.due = now + pause
        else:
            partial.path.replace(target)
            partial.discard()
            return
    raise _failure(target, sources)


def _try(
    source: _Source, partial: PartialFile, verify: Callable[[Path], object], site: Site
) -> None:
    from phasemi.datasets.transfer import RefusedError, TransferError, transfer

    transfer(source.url, partial, site.check_certificate)
    with suppress(OSError):  # it may be a colleague's
        source.answered.touch()
    try:
        verify(partial.path)
    except Exception as error:
        partial.discard()
        source.unsound_files += 1
        kind = TransferError if source.unsound_files < 2 else RefusedError
        raise kind(f"the file is unsound ({error})") from error


def _pause(source: _Source, error: TransferError) -> float | None:
    """Seconds until the next try; None to give the source up."""
    from phasemi.datasets.transfer import RefusedError, UnreachableError

    if isinstance(error, RefusedError):
        return None
    if isinstance(error, UnreachableError):
        if not source.answered_recently():
            return None if source.failures else 1
    else:
        with suppress(OSError):
            source.answered.touch()
    pause = max(error.wait, min(2**source.failures, LONGEST_PAUSE))
    return pause if source.waited + pause <= PATIENCE else None


def _advice(target: Path, urls: Sequence[str]) -> str:
    return (
        f"Download it from {urls[0]} and put it at {target}, or list the subject under `exclude`."
    )


def _failure(target: Path, sources: Sequence[_Source]) -> PhasemiError:
    from phasemi.datasets.transfer import CertificateError, UnreachableError

    advice = _advice(target, [source.url for source in sources])
    if all(isinstance(own.error, UnreachableError) and own.waited < 60 for own in sources):
        return UnavailableError(
            f"{target.name} is missing and its source cannot be reached. {advice}"
        )
    reasons = []
    for source in sources:
        reason = f"{urlsplit(source.url).netloc or source.url}: {source.error}"
        if source.error and source.error.wait > PATIENCE:
            reason += f", and it asks to wait {source.error.wait / 60:.0f} minutes"
        elif source.waited >= 60:
            reason += f", still after {source.waited / 60:.0f} minutes"
        reasons.append(reason)
    fix = "Run again later; the transfer goes on where it stopped."
    if any(isinstance(source.error, CertificateError) for source in sources):
        fix = (
            "Set REQUESTS_CA_BUNDLE to the file of your network's certificates, or go without the "
            "check by listing the dataset under `skip_certificate_check`."
        )
    return PhasemiError(
        f"Could not download {target.name} from {'; '.join(reasons)}. {fix} {advice}"
    )
