"""End a process when the one that it works for ends, so that a killed run leaves nothing behind."""

import os
import threading
import time

import psutil

#: These hold the process ids of Snakemake, for its jobs, and of `phasemi run`, for Snakemake.
RUN_VARIABLE, COMMAND_VARIABLE = "PHASEMI_RUN_PID", "PHASEMI_COMMAND_PID"
CHECK_SECONDS = 0.2


class Owner:
    """A process that may have ended. A later process with the same id is not taken for it."""

    def __init__(self, pid: int) -> None:
        try:
            self.process = psutil.Process(pid)
        except psutil.NoSuchProcess:
            self.process = None

    def is_alive(self) -> bool:
        if self.process is None:
            return False
        try:
            return self.process.is_running() and self.process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False


def exit_with(variable: str) -> None:
    """Exit when the process ends whose id is in that environment variable, if it is set.

    The variable is removed, since a job on another machine would take the id for a local one.
    """
    if variable not in os.environ:
        return
    owner = Owner(int(os.environ.pop(variable)))

    def watch() -> None:
        while owner.is_alive():
            time.sleep(CHECK_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
