"""Text with a row on each line, as people and recorders save it: its encoding and delimiter."""

import codecs
import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TextIO

DELIMITERS = "\t;,| "  # in the order in which they are tried
HEAD = 60  # lines, within which a table must start
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("phasemi.cp1252", _as_windows_1252)


def _encoding(start: bytes) -> str:
    """By its byte-order mark; without one, UTF-16 if it holds zeros, and else UTF-8."""
    if b"\0" in start[:64]:
        fallback = "utf-16-be" if start[0] == 0 else "utf-16-le"
    else:
        fallback = "utf-8-sig"
    return next((name for mark, name in _BOMS if start.startswith(mark)), fallback)


def decode(raw: bytes) -> str:
    """Bytes that do not fit the encoding are taken for Windows-1252."""
    return raw.decode(_encoding(raw), errors="phasemi.cp1252").replace("\ufeff", "")


def open_text(path: Path) -> TextIO:
    """The same for a file that is too large to decode at once."""
    with path.open("rb") as file:
        return path.open(encoding=_encoding(file.read(64)), errors="phasemi.cp1252")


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
