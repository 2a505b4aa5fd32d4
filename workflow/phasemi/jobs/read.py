"""Turn a source's files into one recording."""

from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from phasemi.datasets.download import sha256
from phasemi.errors import PhasemiError
from phasemi.storage import read_json, write_json


def read(
    out: Path, receipts: Sequence[str], files: Sequence[str], reader: str, settings: dict[str, Any]
) -> None:
    stored = [read_json(receipt) for receipt in receipts]
    cached = {file["path"]: file["sha256"] for receipt in stored for file in receipt["files"]}
    if gone := [path for path in cached if not Path(path).exists()]:
        raise PhasemiError(f"{gone[0]} has left the cache. Run again with `--forcerun fetch`.")
    recording = resolve_name(reader)(list(cached), **settings)
    recording.notes += [
        f"{Path(receipt['missing']).name} is not in the cache and could not be downloaded."
        for receipt in stored
        if receipt["missing"]
    ]
    recording.save(f"{out}_raw.fif")
    write_json(f"{out}.json", cached | {file: sha256(file) for file in files})
