"""Hold a replay's commands against the cues."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from phasemi.live.commands import Commander, CommandRule
from phasemi.live.decoder import Layout

#: In `Schedule.trial`: a step in a pause, and one that counts for nothing, as in a task of a class
#: that the decoder lacks.
PAUSE, IGNORED = -1, -2


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What was asked of the person at each step. A step belongs to a trial if the middle of its
    window lies within that trial's task."""

    times: np.ndarray  # of the steps, in seconds
    trial: np.ndarray  # for each step: its trial's position in `onsets`, `PAUSE` or `IGNORED`
    onsets: np.ndarray  # of the cues, in order
    labels: np.ndarray
    step: float

    @classmethod
    def of(
        cls, times: np.ndarray, *, onsets: np.ndarray, labels: np.ndarray, layout: Layout
    ) -> Self:
        middles = times - layout.window_seconds / 2
        last_cue = np.searchsorted(onsets, middles, side="left") - 1
        trial = np.full(len(times), PAUSE)
        for number, (onset, label) in enumerate(zip(onsets, labels, strict=True)):
            within = (last_cue == number) & (middles <= onset + layout.task_seconds)
            trial[within] = number if label in layout.classes else IGNORED
        return cls(times=times, trial=trial, onsets=onsets, labels=labels, step=layout.step)

    @property
    def pause_minutes(self) -> float:
        return float(np.sum(self.trial == PAUSE)) * self.step / 60

    def without(self, is_left_out: np.ndarray, *, layout: Layout) -> Self:
        """Without these cues' trials, and all that lies between them and the neighbouring ones."""
        trials = np.flatnonzero(np.isin(self.labels, layout.classes) | is_left_out)
        # With an entry before the first trial, and one after the last.
        is_out = np.r_[False, is_left_out[trials], False]
        last = np.searchsorted(self.onsets[trials], self.times - layout.window_seconds / 2)
        is_ignored = is_out[last] | (is_out[last + 1] & (self.trial == PAUSE))
        return replace(self, trial=np.where(is_ignored, IGNORED, self.trial))


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A trial's first command counts. `right`, `wrong` and `none` are shares of the trials."""

    right: float
    wrong: float
    none: float
    latency: float  # median seconds from the cue to a right command; NaN if there is none
    false_per_minute: float  # commands in the pauses, for each minute of pause
    trials: int
    pause_minutes: float


def outcome(commands: Sequence[str] | np.ndarray, schedule: Schedule) -> Outcome:
    """`commands` has a class, or an empty text, for each step."""
    first_step: dict[int, int] = {}
    false_commands = 0
    for step in np.flatnonzero(np.array(commands, str) != "").tolist():
        trial = int(schedule.trial[step])
        if trial == PAUSE:
            false_commands += 1
        elif trial != IGNORED:
            first_step.setdefault(trial, step)
    latencies = [
        schedule.times[step] - schedule.onsets[trial]
        for trial, step in first_step.items()
        if commands[step] == schedule.labels[trial]
    ]
    trials = len(set(schedule.trial.tolist()) - {PAUSE, IGNORED})
    return Outcome(
        right=_ratio(len(latencies), trials),
        wrong=_ratio(len(first_step) - len(latencies), trials),
        none=_ratio(trials - len(first_step), trials),
        latency=float(np.median(latencies)) if latencies else np.nan,
        false_per_minute=_ratio(false_commands, schedule.pause_minutes),
        trials=trials,
        pause_minutes=schedule.pause_minutes,
    )


def _ratio(count: int, total: float) -> float:
    return count / total if total else np.nan


def outcomes_by_threshold(
    evidence: np.ndarray,
    *,
    thresholds: Sequence[float],
    rule: CommandRule,
    classes: Sequence[str],
    schedule: Schedule,
) -> list[Outcome]:
    """What `rule` would do at each threshold. `evidence` is (steps, classes)."""
    strongest, leading = evidence.max(axis=1), np.array(classes)[evidence.argmax(axis=1)]
    outcomes = []
    for threshold in thresholds:
        commander = Commander(replace(rule, threshold=threshold))
        commands = np.full_like(leading, "")
        for step in np.flatnonzero(strongest >= threshold).tolist():
            if commander.fires(schedule.times[step], strongest[step]):
                commands[step] = leading[step]
        outcomes.append(outcome(commands, schedule))
    return outcomes
