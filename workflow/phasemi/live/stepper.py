"""Step through a signal as it arrives. Replay and live streams both use this, and nothing else."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from phasemi.live.commands import Commander
from phasemi.live.decoder import Layout
from phasemi.live.session import Decision, Session

GAP, SKIPPED = "a gap in the signal", "skipped, to catch up with the stream"


@dataclass(frozen=True, kw_only=True)
class Step:
    time: float  # the window's end, in seconds
    decision: Decision
    gate: float = np.nan  # from 0 in a pause to 1 in a task
    evidence: np.ndarray | None = None  # for each class; None if the decoder gives no commands
    command: str = ""  # a class


def step_end(number: int, layout: Layout, sfreq: float) -> int:
    """How many samples at `sfreq` have arrived when the step of that number, from 0, is due."""
    return round(layout.window_seconds * sfreq) + round(number * layout.step * sfreq)


class Stepper:
    """It keeps one window of signal, however long it runs."""

    def __init__(self, session: Session) -> None:
        self._session, self._layout = session, session.decoder.layout
        self._commander = Commander(rule) if (rule := session.decoder.rule) else None
        self._window = np.empty((len(self._layout.used_channels), 0))
        self._samples = self._steps = 0

    def push(
        self,
        chunk: np.ndarray,
        times: np.ndarray,
        *,
        gaps: Collection[int] = (),
        patience: float = np.inf,
        objection: Callable[[], str] = lambda: "",
    ) -> Iterator[Step]:
        """The steps that are due within a chunk of any length.

        `chunk` is (used channels, samples), and `times` holds each sample's time in seconds. `gaps`
        are the positions of the samples before which signal was lost; no window that spans one is
        decoded. A step that lies more than `patience` seconds before the chunk's end is skipped.
        `objection` is asked at each step for a reason to abstain.
        """
        session, first = self._session, 0
        while first < len(times):
            if first in gaps:
                self._window = self._window[:, :0]
            due = step_end(self._steps, self._layout, session.sfreq)
            next_gap = min((gap for gap in gaps if gap > first), default=len(times))
            stop = min(first + due - self._samples, next_gap)
            longer = np.hstack([self._window, chunk[:, first:stop]])
            self._window = longer[:, -session.window_samples :]
            self._samples += stop - first
            first = stop
            if self._samples == due:
                is_late = (len(times) - stop) / session.sfreq > patience
                decision = self._decision(is_late, objection())
                yield self.step(float(times[stop - 1]) + 1 / session.sfreq, decision)

    def _decision(self, is_late: bool, objection: str) -> Decision:
        if objection:
            return Decision.abstention(self._layout, objection)
        if self._window.shape[1] < self._session.window_samples:
            return Decision.abstention(self._layout, GAP)
        if is_late:
            return Decision.abstention(self._layout, SKIPPED)
        return self._session.decide(self._window, new_seconds=self._layout.step)

    def step(self, time: float, decision: Decision) -> Step:
        """Count a step, and give the command that follows from this decision and the last ones."""
        self._steps += 1
        if self._commander is None:
            return Step(time=time, decision=decision)
        gate, evidence = self._commander.weigh(decision.probabilities, decision.gate_score)
        # Counted steps make a steadier clock than time stamps, which jitter.
        fires = self._commander.fires(self._steps * self._layout.step, evidence.max())
        command = self._layout.classes[evidence.argmax()] if fires else ""
        return Step(time=time, decision=decision, gate=gate, evidence=evidence, command=command)
