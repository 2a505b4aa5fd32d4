"""Run one stage, leaving no half-written file."""

import gc
import json
import logging
import os
import shutil
import sys
import time
import traceback
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from phasemi import versions
from phasemi.errors import PhasemiError
from phasemi.stages import plan_file
from phasemi.stages.base import Stage
from phasemi.stages.batch import Batches
from phasemi.stages.provenance import CAUSE, Provenance, write_provenance

logger = logging.getLogger("phasemi")

#: After so long a job starts no more followers, so that other cores can take them.
BATCH_SECONDS = 120


def run(stage: Stage, code: str = "") -> list[Path]:
    """Write into a hidden folder beside the outputs, then move the finished files into place.

    The folder is removed only after success, so a stage may keep its progress beside `out`.
    `code` is the hash of the stage's code. Returns the files.
    """
    stem = Path(stage.stem)
    work = stem.with_name(f".{stem.name}.partial")
    unfinished = [work / Path(file).name for file in stage.files]
    installed = versions.installed()
    try:
        _prepare(work, state=[code, installed, _input_times(stage)])
        stage.run(work / stem.name)
        if missing := [file.name for file in unfinished if not file.exists()]:
            raise RuntimeError(f"{type(stage).__name__}.run did not write {', '.join(missing)}")
        write_provenance(stage, Provenance(stage.key, code, versions.loaded(installed)))
        # Not only `unfinished`: MNE continues a FIF file of over 2 GB in numbered parts.
        written = sorted(work.glob(f"{stem.name}*"))
        placed = [file.replace(stem.with_name(file.name)) for file in written]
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
    return placed


def _input_times(stage: Stage) -> list[int]:
    return [Path(file).stat().st_mtime_ns for earlier in stage.upstream for file in earlier.files]


def _prepare(work: Path, state: object) -> None:
    """Keep what a killed job left in `work` only if it ran in the same `state`."""
    stamp, text = work / ".state", json.dumps(state)
    if stamp.exists() and stamp.read_text() == text:
        return
    if work.exists():
        shutil.rmtree(work)
    work.mkdir(parents=True)
    stamp.write_text(text)


def _run_logged(stage: Stage, code: str) -> list[Path]:
    logger.info("%s.%s %s", type(stage).__module__, type(stage).__name__, stage.settings)
    start = time.perf_counter()
    files = run(stage, code)
    logger.info("done in %.2f s", time.perf_counter() - start)
    return files


def _log_to(path: str | Path) -> None:
    """Send all further output there, also that of compiled libraries."""
    sys.stdout.flush()
    with Path(path).open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)


def _run_followers(leader: str, stages: Mapping[str, Stage], batches: Batches) -> None:
    """A follower that fails here is left to its own job, which then reports the cause."""
    codes, deadline = batches.followers(leader), time.monotonic() + BATCH_SECONDS
    done: dict[str, list[Path]] = {}
    if codes:
        logger.info(
            "Going on with %s. If the job dies now, run with `--config batch=false` to see why.",
            ", ".join(codes),
        )
    for name, code in codes.items():
        if time.monotonic() > deadline:
            break
        stage = stages[name]
        inputs_in_batch = [earlier.name for earlier in stage.upstream if earlier.name in codes]
        if all(earlier in done for earlier in inputs_in_batch):
            with suppress(Exception):
                _log_to(batches.log(name))
                logger.info("in the process of %s", leader)
                done[name] = _run_logged(stage, code)
    for name, files in done.items():
        with suppress(OSError):
            batches.set_aside(name, files)


def main(plan: str, name: str, code: str, log: str, batches: Batches | None = None) -> int:
    """All output goes to the log; only the cause of a failure reaches the terminal."""
    gc.set_threshold(200_000)  # collecting garbage during the imports would slow them by a fifth
    terminal = os.fdopen(os.dup(2), "w")
    try:
        _log_to(log)
        logging.basicConfig(format="%(asctime)s %(message)s")
        logger.setLevel(logging.INFO)
        names = [name, *batches.followers(name)] if batches else [name]
        stages = plan_file.load_many(Path(plan).read_text(encoding="utf-8"), names)
        _run_logged(stages[name], code)
    except Exception as error:
        expected = isinstance(error, PhasemiError | OSError)
        cause = str(error) if expected else f"{error!r}. The traceback is in {log}."
        print(f"phasemi: {name}: {cause}", file=terminal, flush=True)
        if not isinstance(error, PhasemiError):
            traceback.print_exc()
        print(f"\n{CAUSE}{cause}", file=sys.stderr)
        return 1
    if batches:
        _run_followers(name, stages, batches)
    return 0
