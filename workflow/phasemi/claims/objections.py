"""What could be said against a verdict. An objection that stands makes it `inconclusive`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isnan

from phasemi.claims.accuracies import Accuracy
from phasemi.claims.claim import Assessment, Claim, Evidence
from phasemi.claims.experiment import Experiment
from phasemi.claims.learning_curve import progress
from phasemi.claims.verdicts import INCONCLUSIVE, REFUTED
from phasemi.errors import counted
from phasemi.evaluation.statistics import Estimate
from phasemi.scores import Scores
from phasemi.stages.sensitivity import PLANTED
from phasemi.titles import task_title


@dataclass(frozen=True)
class Objection:
    note: str  # the caveat that says why it stands, or how the run answers it
    stands: bool


def objections(
    run: Experiment, claim: Claim, assessment: Assessment, evidence: Evidence
) -> Iterator[Objection]:
    if remedy := run.remedy(*claim.needs):
        yield Objection(f"To settle this claim, set {remedy}.", stands=True)
    if assessment.decodings and run.remedy("epochs"):
        yield _fewer_epochs(run, claim, assessment, evidence)
    strict = [evidence.scores.rows(task, model) for task, model in assessment.decodings]
    if run.remedy("folds") and any("trial" in set(rows["held_out"]) for rows in strict):
        yield _fewer_folds(run, claim, assessment, evidence)
    if assessment.outcome not in REFUTED:
        return
    if claim.irrefutable:
        yield Objection(claim.irrefutable, stands=True)
        return
    yield _blind_method(claim.method or assessment.decodings[0][1], evidence)
    if claim.best_reading and not any(
        claim.best_reading in evidence.findings.get(task, {}) for task, _ in assessment.decodings
    ):
        note = "Only one way to implement the paper was tried. Set `readings: true` to try others."
        yield Objection(note, stands=True)
    judged = {model for _, model in assessment.decodings}
    if run.alternative and run.alternative not in judged:
        task, gain = _gain_over_main(run, run.alternative, evidence.scores)
        if gain.low > 0:
            note = (
                f"The paper also allows {run.alternative}, which scores {gain.value:.1f} points "
                f"more in {task}, and was not tried for this claim."
            )
            yield Objection(note, stands=True)


def _gain_over_main(run: Experiment, variant: str, scores: Scores) -> tuple[str, Estimate]:
    """The title of the one task that the variant was scored on, and its paired gain there."""
    for task in scores.values("task"):
        paired = scores.by_subject([task], variant) - scores.by_subject([task], run.model)
        if paired.notna().any():
            return task_title(task).lower(), Estimate.of(paired.dropna())
    return "", Estimate()


def _fewer_epochs(
    run: Experiment, claim: Claim, assessment: Assessment, evidence: Evidence
) -> Objection:
    """The run's own learning curves must have flattened."""
    # More of a fall could undo an accuracy that we reach, but not one that we miss.
    is_missed = isinstance(claim, Accuracy) and assessment.outcome in REFUTED
    shapes = ("flat", "falling") if is_missed else ("flat",)
    gains = []
    for task, model in assessment.decodings:
        state = progress(evidence.scores.curves(task, model))
        if state.shape not in shapes:
            trend = "is still falling after" if state.shape == "falling" else "has not flattened in"
            return Objection(
                f"The learning curve of {model} {trend} {counted(state.epochs, 'epoch')}. To "
                f"settle this claim, set {run.remedy('epochs')}.",
                stands=True,
            )
        gains.append(state.gain)
    return Objection(
        "The run has fewer epochs than the paper, but the learning curve has stopped rising: "
        f"{max(gains):+.1f} points from its second quarter to its last.",
        stands=False,
    )


def _fewer_folds(
    run: Experiment, claim: Claim, assessment: Assessment, evidence: Evidence
) -> Objection:
    """Fewer folds train on fewer trials. The verdict must hold whatever the paper's would add."""
    remedy = run.remedy("folds")
    task, gain = _gain_over_main(run, run.all_folds, evidence.scores)
    if isnan(gain.low):
        return Objection(
            f"The run trains on fewer trials than the paper. To settle this claim, set {remedy}.",
            stands=True,
        )
    note = (
        f"With the paper's {run.likeness.shortfalls['folds']} folds, {task} "
        f"changes by {gain.value:+.1f} points [{gain.low:+.1f}, {gain.high:+.1f}]."
    )
    if assessment.outcome == INCONCLUSIVE:
        return Objection(note, stands=False)
    moved = [claim.assess(replace(evidence, offset=end)) for end in (gain.low, gain.high)]
    if all(other and other.outcome == assessment.outcome for other in moved):
        return Objection(f"{note} No change in that range alters the verdict.", stands=False)
    return Objection(f"{note} That may alter the verdict. To settle it, set {remedy}.", stands=True)


def _blind_method(method: str, evidence: Evidence) -> Objection:
    """A method that misses a planted effect may have missed a real one."""
    found = evidence.findings.get(PLANTED, {}).get(method)
    if not found:
        return Objection(
            f"Without a positive control, {method} can refute nothing. Set `planted: true`.",
            stands=True,
        )
    effect, unit = found["effect"], found["unit"]
    if found["smallest size found"] is None:
        return Objection(
            f"In the positive control, {method} does not tell a planted {effect} of "
            f"{found['largest size']:g} {unit} from none, so it can refute nothing.",
            stands=True,
        )
    return Objection(
        f"To check our code, we added an artificial {effect} to the recordings. {method} finds it "
        f"at a size of {found['smallest size found']:g} {unit}.",
        stands=False,
    )
