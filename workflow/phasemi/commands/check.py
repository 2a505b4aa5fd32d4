"""`phasemi check`: what the data holds, what is wrong with it, and what a run would make."""

from collections import defaultdict
from collections.abc import Mapping

from phasemi.datasets.source import Description
from phasemi.errors import listing
from phasemi.planning.plan import Plan


def _dataset(name: str, subjects: Mapping[str, Description]) -> list[str]:
    alike = defaultdict(list)
    for subject, facts in subjects.items():
        lines = [f"{len(facts.eeg)} EEG channels at {facts.sfreq:g} Hz: {listing(facts.eeg, 200)}"]
        if facts.eog:
            lines.append(f"EOG: {listing(facts.eog)}")
        lines += [
            "trials: " + ", ".join(f"{label} {count}" for label, count in facts.counts.items()),
            f"sessions: {facts.sessions}; rest recording: {'yes' if facts.has_rest else 'no'}",
            *(f"note: {note}" for note in facts.notes),
        ]
        alike[tuple(lines)].append(subject)
    nominal = "" if next(iter(subjects.values())).origin else " (nominal layout)"
    counted = "1 subject" if len(subjects) == 1 else f"{len(subjects)} subjects"
    text = [f"Dataset {name}: {counted}{nominal}"]
    for described, ids in alike.items():
        text += [f"  subject {listing(ids)}", *(f"    {line}" for line in described)]
    return text


def check(plan: Plan) -> str:
    """Building `plan` has read the user's files already, and has refused any that are broken."""
    subjects: dict[str, dict[str, Description]] = defaultdict(dict)
    for cohort in plan.cohorts:
        subjects[cohort.dataset] |= cohort.facts
    lines = [line for name, facts in subjects.items() for line in _dataset(name, facts)]
    if missing := [fetch.target.name for fetch in plan.uncached()]:
        lines += ["", f"To download: {listing(missing, 6)}."]

    problems = [f"  {warning}" for warning in plan.warnings]
    for cohort in plan.cohorts:
        where = f"{cohort.study.name} on {cohort.dataset}"
        for why, what in cohort.left_out.items():
            problems.append(f"  {where} leaves out {listing(what, 8)}, because {why}.")
    lines += ["", "Problems:", *(problems or ["  none"]), "", f"Outputs, under {plan.results}:"]

    folders = defaultdict(list)
    for output in plan.outputs:
        folder, _, name = output.name.rpartition("/")
        folders[folder or "."].append(name)
    lines += [f"  {folder}/: {', '.join(names)}" for folder, names in folders.items()]
    return "\n".join(lines)
