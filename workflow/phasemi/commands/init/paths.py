"""What the paths in a folder seem to say, where the user has given no pattern."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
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


def proposed_pattern(paths: Sequence[Path], needs_class: bool) -> str:
    """A pattern for the user to correct. A name that differs among the paths becomes a field."""
    depth = Counter(len(path.parts) for path in paths).most_common(1)[0][0]
    paths = [path for path in paths if len(path.parts) == depth]
    texts = [path.with_suffix("").as_posix() for path in paths]
    for field, expressions in {"subject": _SUBJECT, "session": _SESSION, "run": _RUN}.items():
        values = [_named(expressions, Path(text)) for text in texts]
        if all(values) and len(set(values)) < len(values):  # or else they number the trials
            texts = [_with_field(text, expressions, field) for text in texts]
    *folders, names = zip(*(text.split("/") for text in texts), strict=True)
    parts = [own[0] if len(set(own)) == 1 else "{}" for own in folders]
    parts.append(_shared_words({re.sub(r"\d+", "*", name) for name in names}))
    pattern = "/".join(parts) + paths[0].suffix
    if needs_class:
        pattern = "{class}".join(pattern.rsplit("{}", 1))
    if "{subject}" not in pattern:
        pattern = pattern.replace("{}", "{subject}", 1)
    return pattern.replace("{}", "*")


def _with_field(text: str, expressions: Sequence[str], field: str) -> str:
    for expression in expressions:
        for match in reversed(list(re.finditer(expression, text, re.IGNORECASE))):
            text = f"{text[: match.start(1)]}{{{field}}}{text[match.end(1) :]}"
    return text


def _shared_words(names: set[str]) -> str:
    """The first and the last words that all names have, with `{}` for what differs between."""
    if len(names) == 1:
        return min(names)
    words = [re.split(r"([-_ .])", name) for name in names]

    def shared(rows: Iterable[Iterable[str]]) -> list[str]:
        columns = zip(*rows, strict=False)
        return [own[0] for own in takewhile(lambda own: len(set(own)) == 1, columns)]

    return "".join([*shared(words), "{}", *reversed(shared(map(reversed, words)))])
