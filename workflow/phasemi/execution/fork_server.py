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
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from phasemi import versions
from phasemi.execution import plan_file, runner
from phasemi.execution.lifetime import CHECK_SECONDS, RUN_VARIABLE, Owner
from phasemi.paths import package_environment

#: Snakemake sets these to a job's threads. The libraries read them once, when they are imported.
THREAD_VARIABLES = (
    "OMP_NUM_THREADS", "GOTO_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS",
)  # fmt: skip
#: The slow parts of each library, many of which it loads only on first use. A job imports whatever
#: is missing here by itself, so a gap costs time and nothing else.
SLOW_IMPORTS = {
    "scipy": ["scipy.signal", "scipy.stats"],
    "pandas": ["pandas"],
    "mne": ["mne.epochs", "mne.io.fiff", "mne.io.edf", "mne.preprocessing.ica", "picard"],
    "matplotlib": ["matplotlib.pyplot", "matplotlib.backends.backend_pdf", "mne.viz.topomap"],
    "jinja2": ["jinja2"],
    "networkx": ["networkx"],
    "torch": ["torch"],
}


def start(plan: Path, modules: Iterable[str]) -> str | None:
    """Start a server for jobs of one thread, and return the path of its socket.

    It imports `modules` first, while the first jobs wait. None means that jobs cannot be forked
    here: only on Linux do the numerical libraries survive a fork.
    """
    if sys.platform != "linux":
        return None
    folder = tempfile.mkdtemp(prefix="phasemi-")  # which only this user can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    address = str(Path(folder, "socket"))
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
            env=package_environment() | dict.fromkeys(THREAD_VARIABLES, "1"),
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


def _serve(listener: socket.socket, plan: str, modules: Iterable[str]) -> None:
    run = Owner(int(os.environ[RUN_VARIABLE]))
    gc.disable()
    for module in modules:
        for name in SLOW_IMPORTS.get(module, [module]):
            if run.is_alive():
                with suppress(Exception):  # a job that needs it fails too, and reports the cause
                    import_module(name)
    versions.installed()  # both are cached, and every job needs them
    plan_file.read(plan)
    gc.freeze()  # or each fork's garbage collector would copy all of this memory
    gc.enable()

    server = _Server(listener.getsockname(), _Job, bind_and_activate=False)
    server.socket = listener
    while run.is_alive():
        server.handle_request()
        server.collect_children()
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)  # the run was killed


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        _serve(socket.socket(fileno=int(sys.argv[1])), plan=sys.argv[2], modules=sys.argv[3:])
