"""Tasks that are marked more than once: by a preview and a go, by a start and an end, or every few
seconds. Only the user knows which marks count, so the setting `repeated_cues` says it."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
import scipy

from phasemi.datasets.own.file_errors import MissingSettingError
from phasemi.datasets.recording import Cue

AT_ONCE = 0.25  # seconds; marks that are closer are one event
REPEAT = "a repeat of the cue before it"
PREVIEW = "marked again later"
TWO_CLASSES = "marked as two classes at once"
#: A class has a pattern if this share of its runs shows it, and chance is this unlikely to.
MOST_RUNS, UNLIKELY = 0.8, 0.002
#: So many marks in a row, each with time for a whole task, are no previews and no ends.
BLOCK = 5

#: Cues that follow each other: those of one task, or those of one class.
Cues = list[Cue]


def merge_simultaneous(cues: Sequence[Cue]) -> None:
    for one, other in pairwise(cues):
        if one.epoch == other.epoch and other.onset - one.onset < AT_ONCE:
            if one.label == other.label:
                other.lost = REPEAT
            else:
                one.lost = other.lost = TWO_CLASSES


def settle(cues: Cues, *, choice: str | None, task_seconds: float) -> None:
    """Lose the marks that give no trial, and put a task's other marks into a group.

    Without a `choice`, it asks, unless the repeats are rare slips or blocks: `each` is right for
    those. Epochs have no common clock, so only their order counts.
    """
    if choice == "separate" or not cues:
        return
    is_timed = cues[0].epoch == cues[-1].epoch
    tasks = _tasks(cues, task_seconds if is_timed else None, choice)
    repeated = [task for task in tasks if len(task) > 1]
    gaps = [b.onset - a.onset for task in repeated for a, b in pairwise(task)]
    are_blocks = (
        is_timed
        and all(len(task) >= BLOCK for task in repeated)
        and min(gaps, default=0) >= task_seconds - AT_ONCE
    )
    if choice is None and len(repeated) >= len(tasks) / 10 and not are_blocks:
        raise _question(repeated, is_timed)
    for group, task in enumerate(repeated):
        if choice == "last":
            for cue in task[:-1]:
                cue.lost = PREVIEW
            continue
        last = task[0]
        last.group = group
        for cue in task[1:]:
            is_too_soon = is_timed and cue.onset - last.onset < task_seconds - AT_ONCE
            if choice == "first" or is_too_soon:
                cue.lost = REPEAT
            else:
                cue.group, last = group, cue


def _question(repeated: Sequence[Cues], is_timed: bool) -> MissingSettingError:
    usual = Counter(len(task) for task in repeated).most_common(1)[0][0]
    first, second = next(task for task in repeated if len(task) == usual)[:2]
    how = "twice" if usual == 2 else f"{usual} times"
    how += f", {second.onset - first.onset:.0f} s apart" if is_timed else " in a row"
    return MissingSettingError(
        "repeated_cues",
        f"a task seems to be marked {how}. Which mark is the cue? Set `repeated_cues` to `first` "
        "if the task starts at the first mark, to `last` if the others are previews, to `each` to "
        "make a trial of each piece of a long task, or to `separate` if they are separate trials.",
    )


def _tasks(cues: Cues, task_seconds: float | None, choice: str | None) -> list[Cues]:
    """Each run of one class, cut into its tasks. `task_seconds` is None for epochs."""
    runs = [list(run) for _, run in groupby(cues, key=lambda cue: cue.label)]
    size, counted = _marks_per_task(runs, choice)
    if task_seconds is None:
        return [task for run in runs for task in _cut(run, size if run[0].label in counted else 1)]
    if size == 2 and choice is None and _is_counterbalanced(runs, task_seconds):
        counted = set()

    # Marks are of one task if they leave no pause, and come clearly sooner than another task does.
    no_pause = task_seconds + AT_ONCE
    soon = min(0.8 * _gap_between_tasks(runs), no_pause)
    by_time = [task for run in runs for task in _chained(run, soon)]
    times_explain_it = sum(len(task) == 1 for task in by_time) < (1 - MOST_RUNS) * len(by_time)
    if times_explain_it:
        return by_time
    never_single = _classes_with(runs, [len(run) > 1 for run in runs], 1 / 2, is_expected=False)
    tasks = []
    for run in runs:
        if run[0].label in counted:
            tasks += _cut(run, size)
        else:
            tasks += _chained(run, no_pause if run[0].label in never_single else soon)
    return tasks


def _cut(run: Cues, size: int) -> list[Cues]:
    return [run[at : at + size] for at in range(0, len(run), size)]


def _chained(run: Cues, seconds: float) -> list[Cues]:
    """Cut wherever a mark comes so many seconds after the last, or later."""
    tasks = [run[:1]]
    for last, cue in pairwise(run):
        if cue.onset - last.onset >= seconds:
            tasks.append([])
        tasks[-1].append(cue)
    return tasks


def _gap_between_tasks(runs: Sequence[Cues]) -> float:
    """The least that is usual. A change of class shows it; in a file of one class, so do gaps that
    are by turns short and long. Too few marks show nothing."""
    if turns := [b[0].onset - a[-1].onset for a, b in pairwise(runs)]:
        return float(np.percentile(turns, 10, method="nearest"))
    gaps = np.diff([cue.onset for cue in runs[0]])
    return max(gaps[::2].min(), gaps[1::2].min()) if len(gaps) >= 5 else np.inf


def _marks_per_task(runs: Sequence[Cues], choice: str | None) -> tuple[int, set[str]]:
    """The number of which some classes' runs are nearly all a multiple, and those classes."""
    lengths = {len(run) for run in runs} if len(runs) > 2 else set()
    if choice in ("first", "last"):
        lengths.add(2)
    is_expected = choice is not None
    best: tuple[int, set[str]] = 1, set()
    for size in sorted(lengths - {1}):
        # In a random order of two classes, a third of the runs have an even length.
        classes = _classes_with(runs, [len(run) % size == 0 for run in runs], 1 / 3, is_expected)
        if classes and classes >= best[1]:
            best = size, classes
    return best


def _classes_with(
    runs: Sequence[Cues], has_pattern: Sequence[bool], chance: float, is_expected: bool
) -> set[str]:
    """The classes whose runs nearly all have the pattern. Unless the user expects it, that must be
    unlikely in a random order, where a run has it with the probability `chance`."""
    totals = Counter(run[0].label for run in runs)
    hits = Counter(run[0].label for run, has in zip(runs, has_pattern, strict=True) if has)
    classes = {label for label in totals if hits[label] >= MOST_RUNS * totals[label]}
    found, tried = (sum(counts[label] for label in classes) for counts in (hits, totals))
    p = scipy.stats.binom.sf(found - 1, tried, chance)
    return classes if is_expected or p < UNLIKELY else set()


def _is_counterbalanced(runs: Sequence[Cues], task_seconds: float) -> bool:
    """Whether it is an order such as ABBA: no run of over two, at one pace, and with pauses."""
    within = np.median([b.onset - a.onset for run in runs for a, b in pairwise(run)])
    between = np.median([b[0].onset - a[-1].onset for a, b in pairwise(runs)])
    has_one_pace = 0.8 < within / between < 1.25
    return max(map(len, runs)) == 2 and has_one_pace and bool(within > task_seconds + 1)
