"""Text with a row on each line, as people and recorders save it: its encoding and delimiter."""

import csv
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import charset_normalizer

DELIMITERS = "\t;,| "  # in the order in which they are tried
HEAD = 60  # lines, within which a table must start
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]  # the last fits any bytes


def _match(raw: bytes) -> charset_normalizer.CharsetMatch:
    """The first encoding in which the bytes are valid.

    The library can also judge how much a sample looks like prose. A table does not, and a short one
    would get the wrong accents, so that sample is one character, and is never turned down.
    """
    return charset_normalizer.from_bytes(
        raw,
        cp_isolation=_ENCODINGS,
        preemptive_behaviour=False,
        steps=1,
        chunk_size=1,
        threshold=math.inf,
    )[0]


def decode(raw: bytes) -> str:
    return plain(str(_match(raw)))


def encoding_of(path: Path) -> str:
    """For a file that is too large to decode at once. Blocks of plain ASCII need not be kept."""
    with path.open("rb") as file:
        first = file.read(2**20)
        others = [block for block in iter(partial(file.read, 2**20), b"") if not block.isascii()]
    return _match(b"".join([first, *others])).encoding


def plain(text: str) -> str:
    """Without byte-order marks, and without the zeros with which some programs pad their text."""
    return text.replace("\0", "").replace("\ufeff", "")


def cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    row = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row]


def find_row(lines: Sequence[str], fits: Callable[[list[str]], bool]) -> tuple[str, int] | None:
    """The first delimiter under which one of the first lines fits, and that line's index."""
    for delimiter in DELIMITERS:
        for index, line in enumerate(lines[:HEAD]):
            if fits(cells(line[:100_000], delimiter)):
                return delimiter, index
    return None
