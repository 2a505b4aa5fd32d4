"""One run at a time writes to a results folder, from whichever working folder or machine.

A process first leaves a marker, and then looks for those of others, so two can never both go on.
That needs no locks of the file system, which clusters often lack.
"""

import atexit
import os
import platform
from contextlib import suppress
from pathlib import Path

import psutil

from phasemi.errors import PhasemiError
from phasemi.execution.lifetime import is_alive

FOLDER = "stages/.active"
#: Set by `phasemi resume`, whose user says that a run on another machine has been killed.
RESUME_VARIABLE = "PHASEMI_RESUME"


def lock(results: str, *, partner: int | None = None) -> Path:
    """Hold the folder until this process ends or removes the marker that is returned; or refuse.

    `partner` is the id of a process of the same run: `phasemi run` holds the folder between the
    passes of Snakemake.
    """
    own = Path(results, FOLDER, f"{platform.node()}-{os.getpid()}").absolute()
    own.parent.mkdir(parents=True, exist_ok=True)
    own.touch()
    atexit.register(own.unlink, missing_ok=True)
    for marker in own.parent.glob("*-*"):
        machine, _, process = marker.name.rpartition("-")
        is_here = machine == platform.node()
        if is_here and process in (str(os.getpid()), str(partner)):
            continue
        if is_here and _is_running(process):
            whose = f"process {process}. Wait for it to end. If that is no run, remove {marker}"
        elif not is_here and RESUME_VARIABLE not in os.environ:
            whose = (
                f"process {process} on {machine}. Wait for it to end. If it was killed, run "
                "`phasemi resume` with the same arguments"
            )
        else:
            marker.unlink(missing_ok=True)
            continue
        own.unlink()
        raise PhasemiError(f"A run is active in {results}, as {whose}.")
    return own


def _is_running(process: str) -> bool:
    """After a restart of the machine, the id may be that of another program."""
    with suppress(psutil.NoSuchProcess, ValueError):
        found = psutil.Process(int(process))
        try:
            command = " ".join(found.cmdline()).lower()
        except psutil.AccessDenied:
            return True
        return is_alive(found) and any(word in command for word in ("python", "snakemake"))
    return False
