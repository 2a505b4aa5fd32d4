"""What the paths in a folder seem to say, where the user has given no pattern."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from phasemi.datasets.own.listing import Entry

_SUBJECT = (r"(?<![a-z])sub-([a-z0-9]+)", r"(?<![a-z\d])(?:subject|subj?|s|p)[-_ ]?(\d+)")
_SESSION = (r"(?<![a-z])ses-([a-z0-9]+)", r"ses(?:sion)?[-_ ]?(\d+)")
_RUN = (r"(?<![a-z])run-([a-z0-9]+)", r"(?<![a-z])r(?:un)?[-_ ]?(\d+)")


def _named(expressions: Sequence[str], path: Path) -> str:
    found = (re.search(own, path.as_posix(), re.IGNORECASE) for own in expressions)
    return next((match[1] for match in found if match), "")


def named_subject(path: Path) -> str:
    """As in `sub-01` or `S001`; empty if the path has no such name."""
    return _named(_SUBJECT, path)


def names_a_run(name: str) -> bool:
    """Or a session."""
    return bool(_named([*_SESSION, *_RUN], Path(name)))


def guessed_kind(path: str | Path, folder: Path) -> str:
    own = Path(os.path.relpath(path, folder))
    return "rest" if _named([r"(?<![a-z])(rest|baseline)"], own) else "imagery"


def guessed_entry(path: Path, folder: Path) -> Entry:
    """Unless the path names a subject, its first folder stands for one, or else the file does."""
    own = path.relative_to(folder)
    return Entry(
        subject=named_subject(own) or (own.parts[0] if own.parent.name else own.name.split(".")[0]),
        path=str(path),
        session=_named(_SESSION, own),
        run=_named(_RUN, own),
        kind=guessed_kind(path, folder),
        where=str(folder),
    )
