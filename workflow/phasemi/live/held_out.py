"""Judge a decoder on later recordings that it has not seen, with the code that runs it live."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from phasemi.evaluation.folds import shuffled
from phasemi.live.decoder import HeldOutScore, TrainedDecoder
from phasemi.live.material import Material
from phasemi.live.outcomes import Outcome, outcome, outcomes_by_threshold
from phasemi.live.session import Decision, Session
from phasemi.live.stepper import Step, Stepper
from phasemi.live.training import why_no_commands

THRESHOLDS = tuple(np.round(np.arange(0.2, 0.96, 0.05), 2).tolist())


@dataclass(frozen=True, kw_only=True)
class HeldOutReplay:
    threshold: float  # as chosen in training
    outcome: Outcome  # at that threshold
    abstained: float  # the share of the steps
    thresholds: tuple[float, ...]
    curve: list[Outcome]  # at each of the `thresholds`


def score_held_out(decoder: TrainedDecoder, whole: Material) -> HeldOutScore | None:
    """`decoder` was trained on the earlier part of `whole`, and decodes the later trials."""
    layout, recorded = whole.layout, whole.recorded
    is_later, session = recorded.later(), Session(decoder, sfreq=layout.sfreq)
    windows = chain.from_iterable(whole.windows(whole.trial_ends[is_later]))
    decisions = [session.decide(window, layout.window_seconds) for window in windows]
    predictions = pd.DataFrame(
        {
            "trial": recorded.parts["trial"][is_later],
            "part": recorded.drifting_parts[is_later],
            "label": recorded.labels[is_later],
            "predicted": [decision.answer(layout) for decision in decisions],
        }
    )
    held_out = next(
        level
        for level, parts in recorded.parts.items()
        if set(parts[is_later]).isdisjoint(parts[~is_later])
    )
    return HeldOutScore.of(predictions, tested_on=f"later {held_out}s")


def why_no_replay(whole: Material, *, false_per_minute: float) -> str | None:
    if why := why_no_commands(whole, false_per_minute):
        return why
    earlier, later = whole.earlier_and_later()
    if not len(later.step_ends):
        return "no later part of the recordings can be held out, with every class on both sides"
    if why := why_no_commands(earlier, false_per_minute):
        return f"it must learn from the earlier recordings alone, where {why}"
    return None


def steps_by_piece(decoder: TrainedDecoder, later: Material) -> list[list[Step]]:
    """Each piece is replayed from its start, as a stream of its own would be."""
    sfreq, pieces = later.layout.sfreq, []
    for start, stop in later.pieces:
        stepper = Stepper(Session(decoder, sfreq=sfreq))
        pieces.append(list(stepper.push(later.data[:, start:stop], np.arange(start, stop) / sfreq)))
    return pieces


def replay_held_out(
    decoder: TrainedDecoder, later: Material, pieces: list[list[Step]]
) -> HeldOutReplay:
    """`pieces` are the `steps_by_piece` of any decoder of the same `Training`. Those share their
    checks and their features, which take nearly all the time."""
    assert decoder.rule is not None and decoder.rule.threshold is not None
    steps = []
    for piece in pieces:
        stepper = Stepper(Session(decoder, sfreq=later.layout.sfreq))
        for step in piece:
            features = step.decision.features
            decision = Decision.of(features, decoder.model) if features else step.decision
            steps.append(stepper.step(step.time, decision))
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


def with_shuffled_labels(material: Material, rng: np.random.Generator) -> Material:
    """The gate still knows a task from a pause, so this shows the right commands by chance."""
    labels, is_trial = material.labels.copy(), material.is_trial
    labels[is_trial] = shuffled(labels[is_trial], rng, groups=material.index["group"][is_trial])
    return replace(material, index=material.index | {"label": labels})
