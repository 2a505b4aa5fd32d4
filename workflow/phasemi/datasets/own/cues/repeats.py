"""Tasks that are marked more than once: by a preview and a go, by a start and an end, or every few
seconds. Only the user knows which marks count, so the setting `repeated_cues` says it."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from phasemi.datasets.own.cues.cue import FileCue

AT_ONCE = 0.25  # seconds; marks that are closer are one event
REPEAT = "a repeat of the cue before it"
PREVIEW = "marked again later"
#: A random order of two classes has so many runs of an even length in 1 of 700 cases.
FEWEST_RUNS = 6


def settle(
    cues: Sequence[FileCue], *, choice: str | None, task_seconds: float, is_continuous: bool
) -> list[str]:
    """Mark the cues that give no trial as lost, and give one task's other cues a group.

    Returns the problems.
    """
    if is_continuous:
        for one, other in pairwise(cues):
            if other.onset - one.onset < AT_ONCE and one.label != other.label:
                one.lost = other.lost = "marked as two classes at once"
            elif other.onset - one.onset < AT_ONCE:
                other.lost = REPEAT
    cues = [cue for cue in cues if not cue.lost]
    tasks = _by_time(cues, task_seconds) if is_continuous else [[cue] for cue in cues]
    if len(tasks) > 0.6 * len(cues):
        tasks = _by_order(cues) or tasks
    repeated = [task for task in tasks if len(task) > 1]
    if not repeated:
        return []

    usual = Counter(len(task) for task in repeated).most_common(1)[0][0]
    taken = choice or ("first" if usual == 2 and is_continuous else "each")
    for group, task in enumerate(repeated):
        if taken == "last":
            for cue in task[:-1]:
                cue.lost = PREVIEW
            continue
        last = task[0]
        last.group = group
        for cue in task[1:]:
            is_too_soon = is_continuous and cue.onset - last.onset < task_seconds - AT_ONCE
            if taken == "first" or is_too_soon:
                cue.lost = REPEAT
            else:
                cue.group, last = group, cue
    if choice or len(repeated) < len(tasks) / 10:
        return []

    first, second = next(task for task in repeated if len(task) == usual)[:2]
    how = "twice" if usual == 2 else f"{usual} times"
    how += f", {second.onset - first.onset:.0f} s apart" if is_continuous else " in a row"
    return [
        f"Its cues are repeated: a task is marked {how}. Set `repeated_cues` to `first` if the "
        "task starts at the first mark, to `last` if the others are previews, or to `each` to "
        "make a trial of each piece and keep a task's pieces in one fold. For now, it is "
        f"`{taken}`."
    ]


def _by_time(cues: Sequence[FileCue], task_seconds: float) -> list[list[FileCue]]:
    """A cue goes on with the task before it if it has its class, and comes without a pause and
    clearly sooner than the classes ever take turns."""
    turns = [b.onset - a.onset for a, b in pairwise(cues) if a.label != b.label]
    soon = min(0.8 * min(turns, default=0), task_seconds + AT_ONCE)
    tasks: list[list[FileCue]] = []
    for cue in cues:
        if tasks and cue.label == tasks[-1][-1].label and cue.onset - tasks[-1][-1].onset < soon:
            tasks[-1].append(cue)
        else:
            tasks.append([cue])
    return tasks


def _by_order(cues: Sequence[FileCue]) -> list[list[FileCue]] | None:
    """Whatever their times: if nearly every run of one class is a multiple of some number, each
    task is marked that often."""
    runs = [list(run) for _, run in groupby(cues, key=lambda cue: cue.label)]
    for size in sorted({len(run) for run in runs} - {1}, reverse=True):
        fitting = sum(len(run) % size == 0 for run in runs)
        if fitting >= max(FEWEST_RUNS, 0.9 * len(runs)):
            return [run[at : at + size] for run in runs for at in range(0, len(run), size)]
    return None
