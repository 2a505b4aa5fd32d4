"""The error that users see, and help with the words of messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from importlib.util import find_spec


class PhasemiError(ValueError):
    """Bad input. The message names the cause and the fix, and is shown without a traceback."""


class ChangedError(PhasemiError):
    """A job has found other code or files than the run planned with."""

    ENDING = "has changed since the run began, so this job stores nothing. Run again."

    def __init__(self, what: str) -> None:
        super().__init__(f"{what} {self.ENDING}")


def unknown(what: str, value: object, valid: Iterable[object]) -> PhasemiError:
    """An error for a name that is not among the valid ones, offering the nearest."""
    names = [str(name) for name in valid]
    nearest = get_close_matches(str(value), names, n=1, cutoff=0)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return PhasemiError(f"Unknown {what} '{value}'.{hint} Valid: {listing(names) or 'none'}.")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listing(items: Iterable[object], most: int = 24) -> str:
    """Items joined by commas, cut short when there are many."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def subject_list(names: Sequence[str]) -> str:
    """Such as "subjects 2, 13 to 20"."""
    runs: list[list[str]] = []
    for name in names:
        last = runs[-1][-1] if runs else ""
        if name.isdecimal() and last.isdecimal() and int(name) == int(last) + 1:
            runs[-1].append(name)
        else:
            runs.append([name])
    spans = [f"{run[0]} to {run[-1]}" if len(run) > 2 else listing(run) for run in runs]
    return f"{'subject' if len(names) == 1 else 'subjects'} {listing(spans, 12)}"


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Refuse to go on without a library that only some users need."""
    if find_spec(module) is None:
        raise PhasemiError(
            f'{purpose} needs phasemi\'s extra `{extra}`: pip install "path/to/phasemi[{extra}]".'
        )
