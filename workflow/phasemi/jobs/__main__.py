"""`python -m phasemi.jobs CODE LOG SITE < SPEC`: run a job, leaving no half-written file."""

import gc
import json
import logging
import os
import shutil
import sys
import traceback
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from phasemi.errors import PhasemiError


def run(spec: dict[str, Any]) -> None:
    """Write into a hidden folder beside the outputs, then move the finished files into place.

    The folder is removed only after success: a job may keep its progress there.
    """
    stem = Path(spec["out"])
    work = stem.with_name(f".{stem.name}.partial")
    work.mkdir(parents=True, exist_ok=True)
    try:
        resolve_name(spec["entry"])(work / stem.name, **spec["inputs"], **spec["settings"])
        for file in work.glob(f"{stem.name}*"):
            file.replace(stem.with_name(file.name))
    except OSError as error:
        for file in work.glob(f"{stem.name}*"):
            file.unlink()
        if error.filename and not str(error.filename).startswith(str(work)):
            raise  # about an input, which it names
        raise PhasemiError(
            f"Could not write {stem}*: {error.strerror or error}. If the disk or your quota is "
            "full, free some space or set `results_dir` elsewhere; finished files are kept."
        ) from error
    shutil.rmtree(work)


def main(code: str, log: str, site: str) -> int:
    """All output goes to the log; only the cause of a failure reaches the terminal."""
    gc.set_threshold(200_000)  # collecting garbage during the imports would slow them by a fifth
    job = json.load(sys.stdin)  # the report's is too long for an argument
    os.environ.update(PHASEMI_CODE=code, PHASEMI_SITE=site)
    terminal = os.fdopen(os.dup(2), "w")
    try:
        with Path(log).open("w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        logging.basicConfig(format="%(asctime)s %(message)s")
        logging.getLogger("phasemi").setLevel(logging.INFO)
        logging.getLogger("phasemi").info("%s %s", job["entry"], job["settings"])
        run(job)
    except Exception as error:
        expected = isinstance(error, PhasemiError | OSError)
        cause = str(error) if expected else f"{error!r}. The traceback is in {log}."
        print(f"phasemi: {job['about']}: {cause}", file=terminal, flush=True)
        if isinstance(error, PhasemiError):
            print(error, file=sys.stderr)
        else:
            traceback.print_exc()
        return 1
    return 0


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    if status == 0:  # every file is closed, and tearing torch down would take half a second
        sys.stdout.flush()
        os._exit(0)
    sys.exit(status)
