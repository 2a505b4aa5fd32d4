"""Patterns such as `{subject}/{class}/*.csv`, which say what a file's path means."""

import glob
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from phasemi.errors import PhasemiError, unknown

#: Each field, with the name that it has in BIDS and in `kinds`.
FIELDS = {"subject": "sub", "session": "ses", "run": "run", "task": "task", "class": "class"}


def matches(pattern: str, folder: Path, classes: Collection[str]) -> dict[Path, dict[str, str]]:
    """The paths that fit, in the order of their numbers, each with the values of its fields.

    `{class}_*.csv` may take `left` or `left_foot` from `left_foot_1.csv`. If one is among `classes`
    it is taken. Otherwise the pattern is refused, unless both ways sort the files alike.
    """
    text = Path(pattern.replace("\\", "/")).expanduser().as_posix()
    wildcards = re.sub(r"(\{\w+\})+", "?*", re.sub(r"\.\w+$", ".*", text).replace("[", "[[]"))
    # Unlike `Path.glob`, this takes an absolute pattern, and passes over hidden files.
    names = glob.glob(wildcards, root_dir=folder, recursive=True)  # noqa: PTH207
    names.sort(key=lambda name: re.sub(r"\d+", lambda own: own[0].zfill(20), name))
    known = "|".join(re.escape(name) for name in sorted(classes, key=len, reverse=True))

    def read(field: str, star: str) -> dict[str, dict[str, str]]:
        # A known class is sought from the left, so that `left_hand` is not taken for `hand`.
        ways = [_expression(text, field=field, star="[^/]*?", label=known)]
        ways.append(_expression(text, field=field, star=star, label=field))
        plain = {name: unicodedata.normalize("NFC", Path(name).as_posix()) for name in names}
        found = {
            name: ways[0].fullmatch(own) or ways[1].fullmatch(own) for name, own in plain.items()
        }
        return {name: match.groupdict() for name, match in found.items() if match}

    short, long = read(field="[^/]+?", star="[^/]*"), read(field="[^/]+", star="[^/]*?")
    for field in next(iter(short.values()), ()):
        pairs = {(short[name][field], long[name][field]) for name in short}
        if any(len(set(values)) < len(pairs) for values in zip(*pairs, strict=True)):
            name = next(name for name in short if short[name][field] != long[name][field])
            raise PhasemiError(
                f"{pattern} can be read in two ways: from {name}, one field may take "
                f"'{short[name][field]}' or '{long[name][field]}'. Write out more of the name, "
                "or put the pattern into the config and list the classes under `events`."
            )
    return {folder / name: fields for name, fields in short.items()}


def _expression(pattern: str, *, field: str, star: str, label: str) -> re.Pattern[str]:
    """The named arguments are the expressions for a field, for `*`, and for `{class}`."""
    wildcards = {"**/": "(?:[^/]*/)*?", "*": star, "?": "[^/]"}
    expression = ""
    for part in re.split(r"(\{[^{}]*\}|\*\*/|[*?]|\.\w+$)", pattern):
        if part.startswith(".") and pattern.endswith(part):
            expression += f"(?i:{re.escape(part)})"
        elif not (part.startswith("{") and part.endswith("}")):
            expression += wildcards.get(part, re.escape(part))
        elif (name := FIELDS.get(part[1:-1])) is None:
            raise PhasemiError(f"{pattern}: {unknown('field', part[1:-1], FIELDS)}")
        elif f"(?P<{name}>" in expression:
            expression += f"(?P={name})"
        else:
            expression += f"(?P<{name}>{label if name == 'class' else field})"
    return re.compile(expression)
