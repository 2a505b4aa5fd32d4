"""What the last run in a results folder planned, for `phasemi clean` and for a cluster's nodes."""

import json
from collections.abc import Mapping
from pathlib import Path

from phasemi.errors import PhasemiError
from phasemi.storage import read_json, write_whole

FILE = "provenance/last_run.json"


def write(results: str, codes: Mapping[str, str]) -> None:
    """`codes` has the digest of each stage's code, by the stage's name."""
    content = {"stages": list(codes), "codes": list(dict.fromkeys(codes.values()))}
    write_whole(Path(results, FILE), json.dumps(content))


def read(results: str, part: str) -> set[str]:
    """Its `stages` or its `codes`; none if it left no list."""
    path = Path(results, FILE)
    try:
        return set(read_json(path)[part]) if path.exists() else set()
    except (OSError, ValueError, LookupError, TypeError):
        raise PhasemiError(f"Cannot read {path}. Run again, which writes it anew.") from None
