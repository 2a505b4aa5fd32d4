"""End a process when the one that it works for ends, so that a killed run leaves nothing behind."""

import os
import threading
import time

import psutil

#: These hold the process ids of Snakemake, for its jobs, and of `phasemi run`, for Snakemake.
RUN_VARIABLE, COMMAND_VARIABLE = "PHASEMI_RUN_PID", "PHASEMI_COMMAND_PID"
CHECK_SECONDS = 0.2


def is_alive(process: psutil.Process) -> bool:
    """A later process with the same id is not taken for it."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def exit_with(variable: str) -> None:
    """Exit when the process ends whose id is in that environment variable, if it is set.

    The variable is removed, since a job on another machine would take the id for a local one.
    """
    if variable not in os.environ:
        return
    try:
        owner = psutil.Process(int(os.environ.pop(variable)))
    except psutil.NoSuchProcess:
        os._exit(1)

    def watch() -> None:
        while is_alive(owner):
            time.sleep(CHECK_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
