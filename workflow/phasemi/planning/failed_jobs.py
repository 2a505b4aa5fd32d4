"""How `phasemi run` tells a further pass of Snakemake which jobs to go without.

They are listed in the results folder, since the Snakemake on a cluster's node must make the same
plan, and shares nothing else with the run.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from phasemi.storage import read_json, write_whole

#: Set for each pass of Snakemake after the first. A first pass tries every job.
LATER_PASS_VARIABLE = "PHASEMI_LATER_PASS"


def _path(results: str) -> Path:
    return Path(results, "provenance", "failed_jobs.json")


def write(results: str, causes: Mapping[str, str]) -> None:
    """`causes` is by the name of each job's stage."""
    write_whole(_path(results), json.dumps(causes, indent=1))


def read(results: str) -> dict[str, str]:
    return read_json(_path(results)) if _path(results).exists() else {}


def forget(results: str) -> None:
    _path(results).unlink(missing_ok=True)
