"""Find the delimiter, the header and the first row of samples in a text file."""

import csv
import io
import re
import warnings
from dataclasses import dataclass

import pandas as pd

from phasemi.datasets.own.stored import FileError

_HEAD = 60  # lines, within which the samples must start
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    preamble: str  # all that stands above the samples
    header: list[str] | None
    frame: pd.DataFrame  # with numbered columns


def _cells(line: str, delimiter: str) -> list[str]:
    cells = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter), [])
    return [cell.strip() for cell in cells]


def _holds_samples(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
    return numbers >= 2 and numbers >= len(filled) / 2


def parse(text: str) -> Table:
    text = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").replace("−", "-")
    lines = [line[:100_000] for line in text.split("\n", _HEAD)[:_HEAD]]
    for delimiter in "\t;, ":
        rows = [[] if line.startswith(("%", "#")) else _cells(line, delimiter) for line in lines]
        first = next((n for n, cells in enumerate(rows) if _holds_samples(cells)), None)
        if first is not None:
            break
    else:
        raise FileError("it holds no table with a row of numbers for each sample. Remove it.")
    filled = [cell for cell in rows[first] if cell]
    if filled == [str(n) for n in range(len(filled))] and first + 1 < len(rows) and len(filled) > 3:
        lines[first] = ""  # the header that pandas gives to unnamed columns
        first += 1
    above = [_cells(line.lstrip("%# "), delimiter) for line in lines[:first] if line.strip()]
    width = len(rows[first])
    fitting = [own for own in above[::-1][:2] if len(own) >= max(2, width - 1)]
    names = [own for own in fitting if len(set(own)) > len(own) / 2 and not _holds_samples(own)]
    header = next(iter(names or fitting), None)  # a row of units may lie below it
    if header and lines[first - 1].startswith("%") and len(header) != width:
        header = None  # a remark that has commas
    width = max(len(header or ()), *map(len, rows[first:]))
    sample = [cell for cells in rows[first:] for cell in cells if _NUMBER.fullmatch(cell)]
    try:
        with warnings.catch_warnings(action="ignore"):  # of columns with mixed types
            frame = pd.read_csv(
                io.StringIO(text.split("\n", first)[first]),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(width),
                index_col=False,
                skipinitialspace=True,
                decimal="," if any("," in cell for cell in sample) else ".",
            )
    except (ValueError, csv.Error) as error:
        raise FileError(f"its rows differ in length ({str(error).strip()}). Repair it.") from None
    return Table("\n".join(lines[:first]), header, frame)
