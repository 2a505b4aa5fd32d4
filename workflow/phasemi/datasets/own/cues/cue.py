"""A cue in one of a user's files, and what became of it."""

from dataclasses import dataclass


@dataclass(kw_only=True)
class FileCue:
    epoch: int  # 0 in a continuous recording
    onset: float  # seconds since the epoch's first sample
    sample: int  # the nearest
    code: str
    label: str
    lost: str = ""  # why it gives no trial
    group: int | None = None  # shared by the pieces of one task
    #: Seconds of unbroken signal before and after a trial's cue.
    before: float = 0
    after: float = 0
    duration: float = 0  # of its task, if the file says it
    lead: float = 0  # as in `Cue`
    since_task: float | None = None
