"""The table of claims: each beside our results, with its verdict and its caveats."""

from collections.abc import Iterator, Sequence
from math import isnan
from typing import Any

from phasemi.claims.experiment import Experiment, Paper
from phasemi.claims.kinds import Accuracy, Assessment, Beats, Claim, Untestable
from phasemi.claims.learning_curve import progress
from phasemi.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, ONLY_AS_PUBLISHED, REPRODUCED
from phasemi.scores import Printed, Scores, estimate_cell
from phasemi.titles import task_title

_COLUMNS = (
    "study", "claim", "dataset", "paper",
    "published", "published low", "published high", "strict", "strict low", "strict high",
    "verdict", "in this run", "shuffled", "shuffled, published", "frontal", "motor", "chance",
    "subjects", "budget", "data", "source",
    "id", "strict each", "margin", "p", "precue", "new runs", "caveats",
)  # fmt: skip
_ORDER = (
    REPRODUCED, ONLY_AS_PUBLISHED, NOT_REPRODUCED, INCONCLUSIVE,
    "not comparable", "no claim", "none", "not assessed",
)  # fmt: skip


def claim_rows(papers: Sequence[Paper], experiments: Sequence[Experiment]) -> list[dict[str, Any]]:
    """A row for each claim and dataset, ordered by verdict."""
    by_study = {paper.study: paper for paper in papers}
    rows = [row for run in experiments for row in _run_rows(run, by_study.get(run.study))]
    for paper in papers:
        runs = [run for run in experiments if run.study == paper.study]
        if runs and all(run.simulated for run in runs):
            continue
        for claim in paper.claims:
            if all(run.dataset != claim.dataset for run in runs):
                is_missing = claim.dataset in paper.missing
                why = "its results are missing" if is_missing else "its dataset was not run"
                printed = Printed(paper.printed, claim.dataset)
                rows.append(_unassessed(paper.study, claim, printed, why))
    rows.sort(key=lambda row: _ORDER.index(row["verdict"].partition(":")[0]))
    return [{column: row.get(column) for column in _COLUMNS} for row in rows]


def _run_rows(run: Experiment, paper: Paper | None) -> Iterator[dict[str, Any]]:
    """The claims about this run's dataset, then what else the run has measured."""
    evidence, claims = run.evidence(paper), paper.claims if paper else ()
    shared = {"budget": run.budget, "data": "simulated" if run.simulated else "real"}
    own = {claim.id: claim for claim in claims if claim.dataset == run.dataset}
    for claim in own.values():
        if assessment := claim.assess(evidence):
            assert paper
            yield shared | _judged(run, paper, claim, assessment, evidence.scores)
        else:
            why = "the run did not measure it"
            yield shared | _unassessed(run.study, claim, evidence.paper, why)

    # The paper's questions, asked of other data; and the main model's tasks that have no claim.
    others = {} if run.paper_subjects else {claim.id: claim for claim in claims if claim.travels}
    for task in evidence.scores.values("task"):
        name = f"{run.study}.{task}.{run.model}"
        if name not in own and name not in others:
            text = f"{task_title(task)}, {run.model}"
            others[name] = Accuracy(
                id=name, text=text, source="", dataset="", tasks=(task,), model=run.model
            )
    for claim in others.values():
        if assessment := claim.assess(evidence):
            verdict = (
                "not comparable: other data" if paper and not run.paper_subjects else "no claim"
            )
            yield (
                shared
                | _measured(run, claim, assessment)
                | {
                    "verdict": "none: SIMULATED data" if run.simulated else verdict,
                    "caveats": " ".join([*assessment.caveats, *_guess(paper, claim, assessment)]),
                }
            )


def _unassessed(study: str, claim: Claim, printed: Printed, why: str) -> dict[str, Any]:
    return {
        "id": claim.id,
        "study": study,
        "claim": claim.text,
        "dataset": claim.dataset,
        "source": claim.source,
        "paper": claim.stated(printed),
        "verdict": f"not assessed: {claim.why if isinstance(claim, Untestable) else why}",
        "caveats": " ".join(claim.caveats),
    }


def _measured(run: Experiment, claim: Claim, assessment: Assessment) -> dict[str, Any]:
    row = {"id": claim.id, "study": run.study, "claim": claim.text, "dataset": run.dataset}
    return (
        row
        | {"source": claim.source, "subjects": len(assessment.subjects)}
        | estimate_cell("strict", assessment.strict, assessment.each)
        | estimate_cell("published", assessment.published)
        | dict(assessment.columns)
    )


def _judged(
    run: Experiment, paper: Paper, claim: Claim, assessment: Assessment, scores: Scores
) -> dict[str, Any]:
    outcome = assessment.outcome
    settled, notes = _budget_notes(run, claim, assessment, scores)
    if not settled:
        outcome = INCONCLUSIVE
    caveats = [*assessment.caveats, *_guess(paper, claim, assessment)]
    if outcome == NOT_REPRODUCED:
        caveats += _published_notes(run, assessment)
    if outcome == ONLY_AS_PUBLISHED and run.remedy("epochs"):
        caveats += _still_rising(assessment, scores)
    differences = run.differences(claim, assessment.subjects)
    return _measured(run, claim, assessment) | {
        "paper": assessment.printed,
        "margin": assessment.margin,
        "verdict": f"not comparable: {', '.join(differences)}" if differences else outcome,
        "in this run": outcome if differences else None,
        "caveats": " ".join([*caveats, *claim.caveats, *notes]),
    }


def _guess(paper: Paper | None, claim: Claim, assessment: Assessment) -> list[str]:
    about_accuracy = isinstance(claim, Accuracy | Beats)
    if paper and paper.guess and about_accuracy and not isnan(assessment.published.value):
        return [paper.guess]
    return []


def _still_rising(assessment: Assessment, scores: Scores) -> list[str]:
    """A protocol with a training of its own may only be passing through the printed value."""
    for task, model in assessment.decodings:
        curves = scores.curves(task, model, "published")
        if len(curves) and progress(curves).shape != "flat":
            return [
                "That protocol's own curve is not flat, so more epochs may take it past the value."
            ]
    return []


def _published_notes(run: Experiment, assessment: Assessment) -> list[str]:
    """Why the published protocol does not account for the printed number either."""
    excess = assessment.published.value - assessment.printed
    if excess > assessment.margin:
        return [
            f"That protocol overshoots the printed value by {excess:.3g}, so it does not explain "
            "it."
        ]
    if excess < -assessment.margin and (remedy := run.remedy("epochs", "repeats")):
        return [
            "That protocol falls short too, but it gains with the budget, so this run does not "
            f"refute it: it may yet reach the value at {remedy}."
        ]
    return []


def _budget_notes(
    run: Experiment, claim: Claim, assessment: Assessment, scores: Scores
) -> tuple[bool, list[str]]:
    """Whether a budget below the paper's can settle the claim, and what that rests on."""
    if remedy := run.remedy(*claim.needs):
        return False, [f"It takes {remedy} to settle it."]
    remedy = run.remedy("epochs", "folds")
    if not remedy or not assessment.decodings:
        return True, []
    # More of a fall could undo an accuracy that we reach, but not one that we miss.
    is_refuted = assessment.outcome in (NOT_REPRODUCED, ONLY_AS_PUBLISHED)
    missed = isinstance(claim, Accuracy) and is_refuted
    shapes = ("flat", "falling") if missed else ("flat",)
    gains = []
    for task, model in assessment.decodings:
        curves = scores.curves(task, model)
        if curves.empty:
            return False, [
                f"With fewer folds and no learning curve, it takes {remedy} to settle it."
            ]
        state = progress(curves)
        if state.shape not in shapes:
            return False, [
                f"The learning curve of {model} has not flattened in {state.epochs} epochs, so it "
                f"takes {remedy} to settle it."
            ]
        gains.append(state.gain)
    return True, [
        "The budget is below the paper's, but the learning curve has stopped rising: "
        f"{max(gains):+.1f} points from its second quarter to its last."
    ]
