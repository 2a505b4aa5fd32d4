"""Patterns such as `{subject}/{class}/*.csv`, which say what a file's path means."""

import glob
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from phasemi.errors import PhasemiError, unknown

#: Each field, with the name that it has in BIDS and in `kinds`.
FIELDS = {"subject": "sub", "session": "ses", "run": "run", "task": "task", "class": "class"}
_WILDCARDS = {"**/": "(?:[^/]*/)*?", "*": "[^/]*", "?": "[^/]"}


def matches(pattern: str, folder: Path, classes: Collection[str]) -> dict[Path, dict[str, str]]:
    """The paths that fit, in the order of their numbers, each with the values of its fields.

    A field takes as few letters as it can, but `{class}` takes any of `classes` whole: in
    `{class}_*.csv`, it must not stop at the `left` of `left_foot`.
    """
    text = Path(pattern.replace("\\", "/")).expanduser().as_posix()
    whole_names = "".join(f"{re.escape(name)}|" for name in sorted(classes, key=len, reverse=True))
    expression = ""
    for part in re.split(r"(\{[^{}]*\}|\*\*/|[*?])", text):
        if not (part.startswith("{") and part.endswith("}")):
            expression += _WILDCARDS.get(part, re.escape(part))
        elif (name := FIELDS.get(part[1:-1])) is None:
            raise PhasemiError(f"{pattern}: {unknown('field', part[1:-1], FIELDS)}")
        elif f"(?P<{name}>" in expression:
            expression += f"(?P={name})"
        else:
            expression += f"(?P<{name}>{whole_names if name == 'class' else ''}[^/]+?)"

    wildcards = re.sub(r"(\{\w+\})+", "?*", text.replace("[", "[[]"))
    # Unlike `Path.glob`, this takes an absolute pattern, and passes over hidden files.
    names = glob.glob(wildcards, root_dir=folder, recursive=True)  # noqa: PTH207
    found = {}
    for name in sorted(names, key=lambda name: re.sub(r"\d+", lambda own: own[0].zfill(20), name)):
        if match := re.fullmatch(expression, unicodedata.normalize("NFC", Path(name).as_posix())):
            found[folder / name] = match.groupdict()
    return found
