"""Snakemake behind a progress display, and a short ending."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic

from phasemi.commands.run.arguments import invocation
from phasemi.commands.run.display import Display
from phasemi.commands.run.progress import REPORT_LINE, VARIABLE, Progress
from phasemi.config.files import require_yaml
from phasemi.execution.lifetime import COMMAND_VARIABLE

#: Limits that keep the whole output within 60 lines.
MOST_WARNINGS, MOST_CAUSES, MOST_SENTENCES, LAST_LINES = 8, 8, 14, 25
NO_CAUSE = "It ended without a message, as when a job is killed for its memory or its time."
LOCKED = (
    "phasemi: Another run has locked this folder. Wait for it, or if it was killed, go on with "
    "`phasemi resume` and the same arguments."
)


def run(subcommand: str, arguments: Sequence[str]) -> int:
    """`subcommand` is run, demo or resume. Returns the exit status."""
    snakemake = invocation(arguments, demo=subcommand == "demo")
    for file in snakemake.configfiles:
        require_yaml(Path(file))  # Snakemake would refuse a broken one without saying where
    if subcommand == "resume":
        unlocked = subprocess.run(snakemake.command("--unlock"), stderr=subprocess.PIPE, text=True)
        if unlocked.returncode:
            print(unlocked.stderr, file=sys.stderr)
            return unlocked.returncode
    if snakemake.is_loud:
        os.execv(sys.executable, snakemake.command())
    return _run_quietly(snakemake.command())


def _run_quietly(command: Sequence[str]) -> int:
    """Snakemake's standard output passes through, as from `--dry-run`. Its messages are held back,
    and are shown only if no progress was."""
    with tempfile.TemporaryDirectory() as folder:
        due, messages = Path(folder, "due.json"), Path(folder, "messages")
        environment = os.environ | {VARIABLE: str(due), COMMAND_VARIABLE: str(os.getpid())}
        with messages.open("wb") as file:
            process = subprocess.Popen(command, stderr=file, env=environment)
        stopped = _pass_on_signals(process)
        progress = _follow(process, due, messages)
        lines = _lines(messages)
    if process.returncode == 0 and lines and lines[-1].startswith(REPORT_LINE):
        if progress is None and any(line.startswith("Nothing to be done") for line in lines):
            _say([*_warnings(lines), "Nothing to be done: every result is up to date."])
        elif progress is None:
            _say(lines[:-1])
        print("\n".join(_headlines(Path(lines[-1].removeprefix(REPORT_LINE)))))
    elif progress is None:
        _say([LOCKED] if any(line.startswith("LockException") for line in lines) else lines)
    elif process.returncode == 0:
        print(f"Done: {len(progress.jobs)} jobs.")
    elif stopped:
        done = f"{progress.finished} of {len(progress.jobs)} jobs"
        _say([f"Stopped after {done}. The same command goes on."])
    else:
        _say(_failures(progress, lines))
    return process.returncode if process.returncode >= 0 else 128 - process.returncode


def _pass_on_signals(process: subprocess.Popen) -> list[int]:
    """Let Snakemake end its jobs in its own way. Returns the list of the signals that have come."""
    received: list[int] = []

    def receive(number: int, _: object) -> None:
        received.append(number)
        if number != signal.SIGINT or not sys.stderr.isatty():  # a terminal sends it Ctrl-C too
            process.send_signal(number)

    signal.signal(signal.SIGINT, receive)
    signal.signal(signal.SIGTERM, receive)
    return received


def _follow(process: subprocess.Popen, due: Path, messages: Path) -> Progress | None:
    """Show the progress until Snakemake ends. None if it announced no job."""
    while not due.exists():
        if _has_ended(process, within=0.2) and not due.exists():
            return None
    _say(_warnings(_lines(messages)))
    progress = Progress(due)
    display = Display(progress)
    try:
        pause = 0.0
        while not _has_ended(process, within=pause):
            start = monotonic()
            display.update()
            pause = max(1, 50 * (monotonic() - start))  # a shared disk may answer slowly
    finally:
        display.close()
    progress.look()
    return progress


def _has_ended(process: subprocess.Popen, within: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(within)
    return process.returncode is not None


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8", errors="replace").splitlines()


def _say(lines: Sequence[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def _first(lines: Sequence[str], most: int, rest: str) -> list[str]:
    return (
        [*lines[:most], f"And {len(lines) - most} more; {rest}."] if len(lines) > most else [*lines]
    )


def _warnings(lines: Sequence[str]) -> list[str]:
    ours = [line for line in lines if line.startswith("phasemi: ")]
    return _first(ours, MOST_WARNINGS, "`phasemi check` lists them")


def _headlines(report: Path) -> list[str]:
    overview = json.loads(report.with_name("overview.json").read_text(encoding="utf-8"))
    sentences = _first(overview["sentences"], MOST_SENTENCES, "see the report")
    return ["", *sentences, "", f"{REPORT_LINE}{report}"]


def _failures(progress: Progress, messages: Sequence[str]) -> list[str]:
    """Each cause, with the log of a job that it ended; failing that, Snakemake's last words."""
    by_cause = defaultdict(list)
    for job in progress.unfinished:
        by_cause[job.cause() or NO_CAUSE].append(job)
    entries = []
    for cause, jobs in by_cause.items():
        others = f" and {len(jobs) - 1} more" if len(jobs) > 1 else ""
        entries.append(f"phasemi: {jobs[0].doing} failed: {cause}\n  Log: {jobs[0].log}{others}")
    logs = [line for line in messages if line.startswith("Complete log")]
    return [
        "",
        *(_first(entries, MOST_CAUSES, "Snakemake's log has them") or messages[-LAST_LINES:]),
        f"The run failed after {progress.finished} of {len(progress.jobs)} jobs, which are kept. "
        "`--full-output` shows all of Snakemake's messages.",
        *(logs[-1:] if entries else []),
    ]
