"""Judge a decoder on later recordings that it has not seen, with the code that runs it live."""

from dataclasses import dataclass, replace

import numpy as np

from phasemi.evaluation.folds import shuffled
from phasemi.live.material import Material
from phasemi.live.outcomes import Outcome, outcome, outcomes_by_threshold
from phasemi.live.session import Session
from phasemi.live.stepper import Step, Stepper
from phasemi.live.training import Training, has_enough_trials, why_no_gate

THRESHOLDS = tuple(np.round(np.arange(0.2, 0.96, 0.05), 2).tolist())


@dataclass(frozen=True, kw_only=True)
class HeldOutReplay:
    threshold: float  # as chosen in training
    outcome: Outcome  # at that threshold
    abstained: float  # the share of the steps
    thresholds: tuple[float, ...]
    curve: list[Outcome]  # at each of the `thresholds`


def why_no_replay(earlier: Material, later: Material) -> str | None:
    if why := why_no_gate(earlier):
        return why
    classes = earlier.layout.classes
    if not has_enough_trials(earlier.trial_labels, classes) or set(classes) - set(later.labels):
        return (
            "the first two thirds and the last third of the recordings do not both hold every class"
        )
    return None


def replay_held_out(
    training: Training, later: Material, *, false_per_minute: float, shuffle_seed: int | None
) -> HeldOutReplay:
    """With a `shuffle_seed`, the trials swap their classes, in training and in the replay. The gate
    still knows a task from a pause, so this shows what the right commands would be by chance."""
    earlier = training.material
    if shuffle_seed is not None:
        rng = np.random.default_rng(shuffle_seed)
        earlier, later = _shuffled(earlier, rng), _shuffled(later, rng)
    decoder = training.decoder(earlier.trial_labels, false_per_minute=false_per_minute)
    assert decoder.rule is not None

    steps: list[Step] = []
    for start, stop in later.pieces:
        stepper = Stepper(Session(decoder, sfreq=later.layout.sfreq))
        steps += stepper.push(
            later.data[:, start:stop], np.arange(start, stop) / later.layout.sfreq
        )
    schedule = later.schedule
    return HeldOutReplay(
        threshold=decoder.rule.threshold,
        outcome=outcome([step.command for step in steps], schedule),
        abstained=float(np.mean([bool(step.decision.note) for step in steps])),
        thresholds=THRESHOLDS,
        curve=outcomes_by_threshold(
            np.array([step.evidence for step in steps]),
            thresholds=THRESHOLDS,
            rule=decoder.rule,
            classes=later.layout.classes,
            schedule=schedule,
        ),
    )


def _shuffled(material: Material, rng: np.random.Generator) -> Material:
    labels, is_trial = material.labels.copy(), material.is_trial
    labels[is_trial] = shuffled(labels[is_trial], rng, groups=material.groups[is_trial])
    return replace(material, labels=labels)
