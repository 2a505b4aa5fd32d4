"""The CSV file of `predict`, `replay` and `live`."""

import csv
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from phasemi.errors import PhasemiError
from phasemi.storage import without_formula


@contextmanager
def row_writer(
    path: Path | None, *inputs: Path | None
) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """Gives a function that writes a row at once, so that an interrupted command loses none.

    Without a `path`, it writes nothing. It never overwrites one of the command's `inputs`.
    """
    if path is None:
        yield lambda row: None
        return
    if path.exists() and any(path.samefile(own) for own in inputs if own):
        raise PhasemiError(f"`--out` names {path}, which this command reads. Choose another file.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("w", newline="", encoding="utf-8", buffering=1)
    except OSError as error:
        raise PhasemiError(f"Cannot write {path}: {error.strerror}. Correct `--out`.") from None
    with file:
        writer, has_header = csv.writer(file, lineterminator="\n"), False

        def write(row: Mapping[str, Any]) -> None:
            nonlocal has_header
            if not has_header:
                writer.writerow(row)
                has_header = True
            writer.writerow(_cell(value) for value in row.values())

        yield write


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return without_formula(value)
    return "" if math.isnan(value) else round(value, 6)
