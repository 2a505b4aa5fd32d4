"""A record of each finished job: all that shaped its files. `planning/staleness.py` judges it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from phasemi.checksums import combined
from phasemi.models.user_code import distinct
from phasemi.stages.base import Stage
from phasemi.storage import read_json, write_whole

#: A failed job leaves no record. Its log ends with this, and then the cause.
CAUSE = "failed: "


@dataclass(frozen=True, kw_only=True)
class Provenance:
    key: str
    code: str
    versions: dict[str, str]
    #: The checksum of each file from outside the plan that it read; None for one that was absent.
    files: dict[str, str | None] = field(default_factory=dict)
    job: str = ""  # differs each time that the stage is run
    inputs: str = ""  # the `jobs_behind` the stages that it read
    warnings: list[str] = field(default_factory=list)  # of a user's decoder


def jobs_behind(records: Iterable[Provenance | None]) -> str:
    """One hash of the jobs that left these records."""
    jobs = [record.job for record in records if record and record.job]
    return combined(jobs) if jobs else ""


def provenance_path(stage: Stage) -> Path:
    return Path(stage.place.results, "provenance", f"{stage.name}.json")


def write_provenance(stage: Stage, record: Provenance) -> None:
    write_whole(provenance_path(stage), json.dumps(asdict(record), indent=1))


def read_provenance(stage: Stage) -> Provenance | None:
    """None if the job has left no whole record."""
    try:
        stored = read_json(path := provenance_path(stage))
        if "files" not in stored and (apart := path.with_suffix(".checksums.json")).exists():
            stored["files"] = read_json(apart)  # where format 2 has a recording's checksums
        return Provenance(**stored)
    except (OSError, ValueError, TypeError):
        return None


def decoder_warnings(records: Iterable[Provenance | None]) -> list[str]:
    """What users' decoders warned of in these jobs, each once."""
    return distinct(sentence for record in records if record for sentence in record.warnings)
