"""A case: one subject's part in one task, and what that subject's recordings allow."""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

from phasemi.choices import Condition, Window
from phasemi.datasets.source import Description
from phasemi.evaluation.splits import Recorded
from phasemi.stages.train import channels_for
from phasemi.tasks import Task

#: Seconds: what the `precue` control leaves out before the cue, and the least and most it takes.
PRECUE_GUARD, SHORTEST_PRECUE, LONGEST_PRECUE = 0.1, 0.5, 3.0
planned_order = cache(Recorded.planned)  # a public dataset's subjects all have one order


@dataclass(frozen=True)
class Case:
    """One subject's part in one task."""

    subject: str
    task: Task
    description: Description = field(compare=False)

    @property
    def recorded(self) -> Recorded | None:
        return planned_order(self.description.order, self.task.labels)

    @property
    def holds_out_parts(self) -> bool:
        """Whether its strict folds are known to hold out whole sessions, runs, files or blocks."""
        return self.recorded is not None and self.recorded.level != "trial"

    @cached_property
    def why_no_score(self) -> str | None:
        return self.recorded.why_no_score() if self.recorded else None

    @property
    def precue_seconds(self) -> float:
        """How much signal before a cue the `precue` control can have."""
        # A sample less, since the guard and the window are each rounded to samples.
        sample = max(self.description.decimations, default=1) / self.description.sfreq
        seconds = self.description.pause - PRECUE_GUARD - sample
        return min(math.floor(100 * seconds) / 100, LONGEST_PRECUE)

    def holds(self, window: Window) -> bool:
        """Whether its trials have signal in this window, in seconds after the cue."""
        first, last = self.description.span
        return first <= window[0] + 1e-6 and window[1] <= last + 1e-6

    def obstacle(self, control: Condition) -> str | None:
        """Why the subject's data cannot give this control."""
        if control == "precue" and self.precue_seconds < SHORTEST_PRECUE:
            needed = SHORTEST_PRECUE + PRECUE_GUARD
            return f"it needs {needed:g} s of signal between one task's end and the next cue"
        channel_set = channels_for(control)
        if channel_set != "all" and self.description.channel_count(channel_set) < 2:
            return f"fewer than two channels are known to be {control}"
        return None


#: What a failed job can cost: a case; in it, a control of the user's decoder of that name; or a
#: task's scores across subjects.
Lost = Case | tuple[Case, str, Condition] | Task
