"""The recording that `predict` and `replay` read, and the CSV file that they and `live` write."""

import argparse
import csv
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from phasemi.commands.decoder_arguments import reading_settings
from phasemi.errors import PhasemiError
from phasemi.live import recordings
from phasemi.live.decoder import Layout, Origin
from phasemi.storage import without_formula


def read_recording(
    arguments: argparse.Namespace, layout: Layout, origin: Origin, *, needs_cues: bool
) -> recordings.NewRecording:
    return recordings.read(
        arguments.recording,
        layout=layout,
        origin=origin,
        settings=reading_settings(arguments.config),
        events_file=arguments.events,
        kind=arguments.kind,
        needs_cues=needs_cues,
    )


@contextmanager
def row_writer(
    path: Path | None, *inputs: Path | None
) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """Gives a function that writes a row at once, so that an interrupted command loses none.

    Without a `path`, it writes nothing. It overwrites only a CSV file that is none of the command's
    `inputs`.
    """
    if path is None:
        yield lambda row: None
        return
    if path.exists() and any(path.samefile(own) for own in inputs if own):
        raise PhasemiError(f"`--out` names {path}, which this command reads. Choose another file.")
    if path.is_file() and path.suffix.lower() != ".csv":
        raise PhasemiError(f"`--out` would overwrite {path}, which is no CSV file. Choose another.")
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
