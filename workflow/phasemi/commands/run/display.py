"""A run's progress: one line that moves on a terminal, and a few plain lines anywhere else.

Snakemake's Rich logger plugin shows a bar for each rule and no time left, so this is our own.
"""

import sys
from collections import Counter
from collections.abc import Sequence
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar
from rich.table import Column

from phasemi.commands.run.progress import Progress

#: Without a terminal, a line is printed after each such share of the work.
STEP = 0.05


def say(lines: Sequence[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def at_most(count: int, lines: Sequence[str], *, rest: str) -> list[str]:
    """The first lines. `rest` says where the others are."""
    if len(lines) <= count:
        return list(lines)
    return [*lines[:count], f"And {len(lines) - count} more; {rest}."]


def duration(seconds: float) -> str:
    if seconds < 55:
        return "under a minute"
    return f"about {seconds / 60:.0f} min" if seconds < 5400 else f"about {seconds / 3600:.1f} h"


class Display:
    def __init__(self, progress: Progress) -> None:
        self.progress, self.start, self.steps_printed = progress, monotonic(), -1
        self.doing = "starting"
        self.bar = None
        if sys.stderr.isatty():
            self.bar = Bar(
                BarColumn(bar_width=20),
                TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True)),
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
            )
            self.task = self.bar.add_task("", total=1)
            self.bar.start()

    def update(self) -> None:
        progress = self.progress
        progress.look()
        if running := Counter(job.activity() for job in progress.unfinished if not job.cause):
            self.doing = running.most_common(1)[0][0]
        left = progress.seconds_left(monotonic() - self.start)
        when = "" if left is None else f", {duration(left)} left"
        count = f"{progress.finished}/{len(progress.possible)} jobs"
        if failed := sum(bool(job.cause) for job in progress.jobs):
            count += f", {failed} failed"
        line = f"{progress.share:4.0%}{when}: {self.doing} ({count})"
        if self.bar:
            self.bar.update(self.task, completed=progress.share, description=line, refresh=True)
        elif progress.share // STEP > self.steps_printed and progress.share < 1:
            self.steps_printed = int(progress.share // STEP)
            print(line, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self.bar:
            self.bar.stop()
