"""A record of each finished job: its key, its code and the libraries that it ran under."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from phasemi.stages.base import Stage
from phasemi.storage import write_whole

#: A failed job leaves no record. Its log ends with this, and then the cause.
CAUSE = "failed: "


@dataclass(frozen=True)
class Provenance:
    key: str
    code: str
    versions: dict[str, str]


def provenance_path(stage: Stage) -> Path:
    return Path(stage.place.results, "provenance", f"{stage.name}.json")


def write_provenance(stage: Stage, record: Provenance) -> None:
    write_whole(provenance_path(stage), json.dumps(asdict(record), indent=1))


def read_provenance(stage: Stage) -> Provenance | None:
    """None if the job has left no whole record."""
    try:
        return Provenance(**json.loads(provenance_path(stage).read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return None
