"""Is a cohort comparable with the paper's, and so worth the work that serves only a verdict?"""

from phasemi.claims.experiment import Likeness
from phasemi.config.budgets import budget_of
from phasemi.planning.cohort import Cohort


def likeness(cohort: Cohort) -> Likeness:
    study, stated = cohort.study, cohort.study.stated
    if not stated:
        return Likeness()
    followed = stated.followed(cohort.settings, cohort.dataset)
    departures, shortfalls = [name for name, same in followed.items() if not same], {}
    papers_budget = budget_of("paper", study.name, cohort.dataset)
    for name in stated.budget:
        ours, theirs = getattr(cohort.budget, name), getattr(papers_budget, name)
        if ours < theirs:
            shortfalls[name] = theirs
        elif ours > theirs and name in ("epochs", "folds"):
            departures.append(name)
    return Likeness(
        paper_subjects=tuple(study.subjects.get(cohort.dataset, ())),
        subjects_are_named=stated.names_subjects and cohort.is_papers_dataset,
        departures=tuple(departures),
        shortfalls=shortfalls,
    )


def can_get_verdict(cohort: Cohort) -> bool:
    """Subjects whose jobs have failed count too, so all passes of a run plan the same evidence."""
    claims = cohort.study.stated.claims if cohort.study.stated else ()
    subjects, run = list(cohort.descriptions), likeness(cohort)
    return any(
        claim.subject in (None, *subjects) and not run.differences(claim, subjects)
        for claim in claims
        if claim.dataset == cohort.dataset
    )


def is_wanted(cohort: Cohort, what: str, *, asked: bool | None, setting: str) -> bool:
    """Whether to plan `what`, which serves only a verdict. `asked` is what the config says.

    Where that is unset and no verdict can follow, the report names the `setting` that asks for it.
    """
    if asked is not None:
        return asked
    if not (is_comparable := can_get_verdict(cohort)):
        why = "this run is not comparable with the paper, and so gets no verdict"
        cohort.leave_out(f"{what} (`{setting}` asks for it)", why)
    return is_comparable
