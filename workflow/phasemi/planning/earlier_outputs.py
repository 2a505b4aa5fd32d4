"""Keep an earlier run's report, scores, tables and figures from passing for this run's.

Snakemake removes an output only when its job starts, and a failure may keep that job from ever
starting. So a run first moves what it is about to replace into `FOLDER`. Those files stay there
until a run is complete, since they may have taken days to compute.
"""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from phasemi.stages.base import Stage

FOLDER = "provenance/replaced"


def set_aside(outputs: Iterable["Stage"], results: str) -> None:
    """A file that is there already is kept: what has been made since is of an incomplete run."""
    for file in (Path(name) for output in outputs for name in output.files):
        kept = Path(results, FOLDER, file.relative_to(results))
        if kept.exists():
            file.unlink(missing_ok=True)
        elif file.exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            file.replace(kept)


def discard(results: str) -> None:
    shutil.rmtree(Path(results, FOLDER), ignore_errors=True)
