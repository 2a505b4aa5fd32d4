"""The command of a forked job: `python -IS request_fork.py SOCKET` and a plain job's arguments.

It asks the run's fork server to run the stage, and exits with the status that comes back. If no
server answers, it becomes a plain job. It starts in a few milliseconds, because it imports only
what is built into Python.
"""

import _signal
import _socket
import marshal
import os
import sys

#: The exit status that a shell gives for a process that was killed.
KILLED = 137


def main(address: str, arguments: list[str]) -> int:
    connection = _socket.socket(_socket.AF_UNIX)
    try:
        connection.connect(address)
        connection.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ))))  # noqa: PTH109
        has_started = bool(connection.recv(1))
    except OSError:
        has_started = False
    if not has_started:
        plain_job = os.path.join(os.path.dirname(__file__), "run_stage.py")  # noqa: PTH118, PTH120
        os.execv(sys.executable, [sys.executable, "-P", plain_job, *arguments])
    status = connection.recv(1)
    return status[0] if status else KILLED


if __name__ == "__main__":
    _signal.signal(_signal.SIGINT, _signal.SIG_DFL)  # so that Ctrl-C prints no traceback
    sys.exit(main(address=sys.argv[1], arguments=sys.argv[2:]))
