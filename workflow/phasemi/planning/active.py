"""Each run has a folder among the results, which shows that it is active and holds its batches."""

import atexit
import os
import platform
import shutil
from pathlib import Path

import psutil

RUN_FOLDERS = "stages/.batches"


def start_run(results: str) -> Path:
    """Make this process's folder, which goes when it ends, and remove those of killed runs."""
    active = active_runs(results)
    for folder in Path(results, RUN_FOLDERS).glob("*"):
        if folder not in active:
            shutil.rmtree(folder, ignore_errors=True)
    folder = Path(results, RUN_FOLDERS, f"{platform.node()}-{os.getpid()}")
    shutil.rmtree(folder, ignore_errors=True)  # of a killed run that had this number
    folder.mkdir(parents=True)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def active_runs(results: str) -> list[Path]:
    """Their folders. A run on another machine cannot be asked, and so counts as active."""
    found = []
    for folder in Path(results, RUN_FOLDERS).glob("*-*"):
        machine, _, process = folder.name.rpartition("-")
        if machine != platform.node() or (process.isdecimal() and psutil.pid_exists(int(process))):
            found.append(folder)
    return found
