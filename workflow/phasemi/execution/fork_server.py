"""Import the libraries once for a whole run, and fork a process for each job.

Python's imports take longer than most stages. The server is a child of Snakemake, and ends with
it. It never runs a stage itself, so every job starts from the same state. A job's command is
`request_fork.py`, and the fork ends as soon as that command does.
"""

import atexit
import gc
import marshal
import os
import shutil
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from phasemi.errors import ChangedError
from phasemi.execution import plan_file, runner, warm_up
from phasemi.execution.lifetime import CHECK_SECONDS, RUN_VARIABLE, is_alive
from phasemi.paths import package_environment

#: Snakemake sets these to a job's threads. The libraries read them once, when they are imported.
THREAD_VARIABLES = (
    "OMP_NUM_THREADS", "GOTO_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS",
)  # fmt: skip
#: A new process pays for each page of memory that it first touches. These make glibc keep what a
#: job frees, up to 32 MB a piece, and ask for large pages.
MALLOC_SETTINGS = (
    "glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x8000000:"
    "glibc.malloc.hugetlb=1"
)


def start(plan: Path, modules: Sequence[str]) -> str | None:
    """Start a server for jobs of one thread, and return the path of its socket.

    It imports `modules` first, while the first jobs wait. None means that jobs cannot be forked
    here: only on Linux do the numerical libraries survive a fork.
    """
    if sys.platform != "linux":
        return None
    folder = tempfile.mkdtemp(prefix="phasemi-")  # which only this user can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    address = str(Path(folder, "socket"))
    environment = {"GLIBC_TUNABLES": MALLOC_SETTINGS} | package_environment()
    environment |= dict.fromkeys(THREAD_VARIABLES, "1")
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address)
        except OSError:  # as when the path is too long for a socket
            return None
        listener.listen(socket.SOMAXCONN)
        descriptor = listener.fileno()
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(descriptor), str(plan), *modules],
            pass_fds=[descriptor],
            env=environment,
        )
    atexit.register(server.wait)
    atexit.register(server.kill)  # the last to be registered runs first
    return address


class _Job(socketserver.StreamRequestHandler):
    """Runs in the fork."""

    server: "_Server"

    def handle(self) -> None:
        self.server.socket.close()
        arguments, folder, environment = marshal.load(self.rfile)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        tempfile.tempdir = None  # so that the job's own TMPDIR counts
        threading.Thread(target=self._exit_with_command, daemon=True).start()
        self.wfile.write(b"+")  # the job has started
        self.wfile.write(bytes([runner.main(*arguments)]))

    def _exit_with_command(self) -> None:
        """The command sends nothing more, so this read returns only when it has ended."""
        with suppress(OSError):
            self.connection.recv(1)
        os._exit(1)


class _Server(socketserver.ForkingMixIn, socketserver.TCPServer):
    timeout = CHECK_SECONDS
    max_children = sys.maxsize  # Snakemake decides how many jobs run at once


def _serve(listener: socket.socket, plan: str, modules: Sequence[str]) -> None:
    run = psutil.Process(int(os.environ[RUN_VARIABLE]))
    gc.disable()
    stored = plan_file.read(plan)  # which is cached, as the versions are
    with ExitStack() as stack:  # if the code changes meanwhile, the jobs will be plain ones
        for number in range(len(stored["codes"])):
            stack.enter_context(plan_file.code(stored, number).unchanged())
        for step in warm_up.steps(modules):
            if is_alive(run):
                with suppress(Exception):  # a job that needs it fails too, and reports the cause
                    step()
    gc.freeze()  # or each fork's garbage collector would copy all of this memory
    gc.enable()

    server = _Server(listener.getsockname(), _Job, bind_and_activate=False)
    server.socket = listener
    while is_alive(run):
        server.handle_request()
        server.collect_children()
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)  # the run was killed


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, psutil.NoSuchProcess, ChangedError):
        _serve(socket.socket(fileno=int(sys.argv[1])), plan=sys.argv[2], modules=sys.argv[3:])
