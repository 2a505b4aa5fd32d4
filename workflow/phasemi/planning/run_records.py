"""Which runs are active in a results folder, and what the last one used. `phasemi clean` asks."""

import atexit
import json
import os
import platform
from pathlib import Path

import psutil

from phasemi.errors import PhasemiError
from phasemi.planning.plan import Plan
from phasemi.storage import read_json, write_whole

ACTIVE_RUNS, LAST_RUN = "stages/.active", "provenance/last_run.json"


def record_run(plan: Plan) -> None:
    """Mark this process as active until it ends, and list the stages of its plan."""
    marker = Path(plan.results, ACTIVE_RUNS, f"{platform.node()}-{os.getpid()}").absolute()
    marker.parent.mkdir(parents=True, exist_ok=True)
    marker.touch()
    atexit.register(marker.unlink, missing_ok=True)
    for killed in set(marker.parent.iterdir()) - set(active_runs(plan.results)):
        killed.unlink(missing_ok=True)
    write_whole(Path(plan.results, LAST_RUN), json.dumps({"stages": list(plan.stages)}))


def active_runs(results: str) -> list[Path]:
    """Their markers. A run on another machine cannot be asked, and so counts as active."""
    found = []
    for marker in Path(results, ACTIVE_RUNS).glob("*-*"):
        machine, _, process = marker.name.rpartition("-")
        if machine != platform.node() or (process.isdecimal() and psutil.pid_exists(int(process))):
            found.append(marker)
    return found


def last_stages(results: str) -> set[str]:
    """The names of the last run's stages; none if it left no list."""
    path = Path(results, LAST_RUN)
    try:
        return set(read_json(path)["stages"]) if path.exists() else set()
    except (OSError, ValueError, LookupError, TypeError):
        raise PhasemiError(f"Cannot read {path}. Run again, which writes it anew.") from None
