"""From each step's probabilities to commands."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy.special import expit


@dataclass(frozen=True, kw_only=True)
class CommandRule:
    """A class's evidence is its probability times the gate, each a mean over the last `smoothing`
    steps. The class becomes a command when its evidence reaches `threshold`.

    The gate's score drifts within a session, as the person tires. So its running mean over some
    `baseline` steps is subtracted.
    """

    threshold: float | None  # None gives no commands
    false_per_minute: float  # the rate for which the threshold was chosen
    smoothing: int  # steps
    baseline: int  # steps
    silence: float  # seconds after a command in which no other is given
    why_no_threshold: str = ""  # the cause, and what to record


class Commander:
    """Applies a `CommandRule` step by step."""

    def __init__(self, rule: CommandRule) -> None:
        self._rule = rule
        self._recent: deque[tuple[np.ndarray, float]] = deque(maxlen=rule.smoothing)
        self._baseline, self._silent_until = 0.0, -np.inf

    def weigh(self, probabilities: np.ndarray, gate_score: float) -> tuple[float, np.ndarray]:
        """This step's gate, from 0 in a pause to 1 in a task, and each class's evidence.

        An abstention, whose numbers are NaN, starts the evidence afresh.
        """
        gate = float(expit(gate_score - self._baseline))
        if np.isnan(gate):
            self._recent.clear()
        else:
            self._recent.append((probabilities, gate))
            self._baseline += (gate_score - self._baseline) / self._rule.baseline
        if len(self._recent) < self._rule.smoothing:
            return gate, np.zeros_like(probabilities)
        recent_probabilities, recent_gates = zip(*self._recent, strict=True)
        return gate, np.mean(recent_probabilities, axis=0) * np.mean(recent_gates)

    def fires(self, time: float, strongest: float) -> bool:
        """Whether the greatest evidence of the step at `time`, in seconds, gives a command."""
        threshold = self._rule.threshold
        if threshold is None or strongest < threshold or time < self._silent_until:
            return False
        self._silent_until = time + self._rule.silence - 1e-6
        return True
