"""Put a verified file into the download cache, without ever harming what is there."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from phasemi.errors import PhasemiError


class UnavailableError(PhasemiError):
    """The file is not in the cache, and its source cannot be reached."""


def ensure(
    target: Path,
    url: str,
    download: Callable[[Path], Path],
    verify: Callable[[Path], object],
    offline: bool = False,
    attempts: int = 3,
) -> list[Path]:
    """Make `target` a verified copy of `url`, and return it.

    `download` fetches into the folder that it is given and returns the file. `verify` raises if
    a file is unsound. A cached file is verified and never touched; a new one takes its final
    name only when it is whole and verified.
    """
    if target.exists():
        try:
            verify(target)
        except Exception as error:
            raise PhasemiError(
                f"{target} is damaged: {error}. Move it away to download it again, or list the "
                "subject under `exclude`."
            ) from error
        return [target]
    advice = f"Download it from {url} and put it at {target}, or list the subject under `exclude`."
    if offline:
        raise UnavailableError(f"{target.name} is missing and `offline` is set. {advice}")
    import requests

    target.parent.mkdir(parents=True, exist_ok=True)
    for attempt in range(1, attempts + 1):
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as folder:
            try:
                fetched = download(Path(folder))
                verify(fetched)
            except Exception as error:
                if attempt < attempts:
                    time.sleep(0.5 * attempt)
                    continue
                if isinstance(error, requests.ConnectionError | requests.Timeout):
                    raise UnavailableError(
                        f"{target.name} is missing and its source cannot be reached. {advice}"
                    ) from error
                raise PhasemiError(
                    f"Could not download {target.name}: {error}. {advice}"
                ) from error
            if not target.exists():  # another run may share the cache
                fetched.replace(target)
            break
    return [target]


def through_moabb(url: str, folder: Path) -> Path:
    """Download with MOABB, which would write the user's MNE config if `MNE_DATA` were unset."""
    os.environ.setdefault("MNE_DATA", str(folder.parent))
    from moabb.datasets.download import data_dl

    return Path(data_dl(url, "PHASEMI", str(folder)))
