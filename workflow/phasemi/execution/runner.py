"""Run one stage, leaving no half-written file."""

import gc
import json
import logging
import os
import shutil
import sys
import time
import traceback
from pathlib import Path
from uuid import uuid4

from phasemi import versions
from phasemi.errors import PhasemiError
from phasemi.execution import opened_files, plan_file
from phasemi.execution.benchmarks import Benchmark
from phasemi.execution.code import Code
from phasemi.execution.lifetime import RUN_VARIABLE, exit_with
from phasemi.execution.provenance import (
    CAUSE,
    Provenance,
    jobs_behind,
    read_provenance,
    write_provenance,
)
from phasemi.models.user_code import WARNED, UserCodeError
from phasemi.stages.base import Stage

logger = logging.getLogger("phasemi")
#: For a stage that is run by hand. A later run does not take its files for current.
UNKNOWN_CODE = Code()


def run(stage: Stage, code: Code = UNKNOWN_CODE) -> None:
    """Write into a hidden folder beside the outputs, then move the finished files into place.

    The folder is removed only after success, so a stage may keep its progress beside `out`. The
    job's record is written before the files get their names, so that no file is ever without one.
    """
    stem = Path(stage.stem)
    work = stem.with_name(f".{stem.name}.partial")
    job, inputs = uuid4().hex, jobs_behind(map(read_provenance, stage.shaped_by))
    runs_own_code = bool(opened_files.factories(stage))
    WARNED.clear()
    try:
        # What a user's decoder had opened before its job was killed is unknown.
        state = job if runs_own_code else [stage.key, code.change_times(), code.libraries, inputs]
        _prepare(work, state)
        with code.unchanged(), opened_files.watching(stage, code) as opened:
            read = stage.run(work / stem.name)
        if missing := [own for own in stage.suffixes if not (work / f"{stem.name}{own}").exists()]:
            raise RuntimeError(f"{type(stage).__name__}.run did not write {', '.join(missing)}")
        libraries = code.libraries | (versions.loaded() if runs_own_code else {})
        record = Provenance(
            key=stage.key,
            code=code.digest,
            versions=versions.platform_versions() | libraries,
            files=opened | dict(read or {}),
            job=job,
            inputs=inputs,
            warnings=WARNED,
        )
        write_provenance(stage, record)
        # Not only its `files`: MNE continues a FIF file of over 2 GB in numbered parts.
        for file in sorted(work.glob(f"{stem.name}*")):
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


def _prepare(work: Path, state: object) -> None:
    """Keep what a killed job left in `work` only if it ran in the same `state`."""
    stamp, text = work / ".state", json.dumps(state)
    if stamp.exists() and stamp.read_text() == text:
        return
    if work.exists():
        shutil.rmtree(work)
    work.mkdir(parents=True)
    stamp.write_text(text)


def _log_to(path: str) -> None:
    """Send all further output there, also that of compiled libraries."""
    with Path(path).open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    logging.basicConfig(format="%(asctime)s %(message)s")
    logger.setLevel(logging.INFO)


def main(plan: str, name: str, log: str) -> int:
    """Do one job, and return its exit status. Only the cause of a failure reaches the terminal."""
    exit_with(RUN_VARIABLE)
    benchmark = Benchmark()
    gc.set_threshold(200_000)  # collecting garbage during the imports would slow them by a fifth
    terminal = os.fdopen(os.dup(2), "w")
    try:
        _log_to(log)
        stage, code = plan_file.load(plan_file.read(plan), name)
        logger.info("%s.%s %s", type(stage).__module__, type(stage).__name__, stage.settings)
        start = time.perf_counter()
        run(stage, code)
        logger.info("done in %.2f s", time.perf_counter() - start)
        benchmark.write(stage)
    except (Exception, SystemExit) as error:
        expected = isinstance(error, PhasemiError | OSError)
        cause = str(error) if expected else f"{error!r}. The job's log has the traceback."
        print(f"phasemi: {name}: {cause}", file=terminal, flush=True)
        if not isinstance(error, PhasemiError) or isinstance(error, UserCodeError):
            traceback.print_exc()
        print(f"\n{CAUSE}{cause}", file=sys.stderr)
        return 1
    finally:
        sys.stdout.flush()
    return 0
