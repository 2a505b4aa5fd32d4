"""`phasemi check`: what the data holds, what is wrong with it, and what a run would make."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from phasemi.datasets.source import Description
from phasemi.errors import listing
from phasemi.planning.plan import Plan


def _dataset(name: str, subjects: Mapping[str, Description]) -> list[str]:
    alike = defaultdict(list)
    for subject, facts in subjects.items():
        lines = [
            f"{len(facts.eeg)} EEG channels at {facts.sfreq:g} Hz: {listing(facts.eeg, 200)}",
            *([f"EOG: {listing(facts.eog)}"] if facts.eog else []),
            "trials: " + ", ".join(f"{label} {count}" for label, count in facts.counts.items()),
            f"sessions: {facts.sessions}; rest recording: {'yes' if facts.has_rest else 'no'}",
            *(f"note: {note}" for note in facts.notes),
        ]
        alike[tuple(lines)].append(subject)
    nominal = "" if next(iter(subjects.values())).origin else " (nominal layout)"
    text = [f"Dataset {name}: {len(subjects)} subject{'s' * (len(subjects) > 1)}{nominal}"]
    for described, ids in alike.items():
        text += [f"  subject {listing(ids)}", *(f"    {line}" for line in described)]
    return text


def check(plan: Plan) -> str:
    """Building `plan` has read the user's files already, and has refused any that are broken."""
    lines = [line for name, subjects in plan.subjects.items() for line in _dataset(name, subjects)]
    missing = [Path(job.settings["path"]).name for job in plan.uncached()]
    lines += ["", f"To download: {listing(missing, 6)}."] if missing else []

    problems = [f"  {warning}" for warning in plan.warnings]
    reasons = defaultdict(list)
    for entry in plan.left_out:
        reasons[entry.study, entry.dataset, entry.why].append(entry.what)
    for (study, dataset, why), what in reasons.items():
        problems.append(f"  {study} on {dataset} leaves out {listing(what, 8)}, because {why}.")
    lines += ["", "Problems:", *(problems or ["  none"]), "", f"Outputs, under {plan.results}:"]

    folders = defaultdict(list)
    for job in plan.jobs.values():
        if job.stage in ("table", "figure", "collect", "report"):
            folder, _, name = job.name.rpartition("/")
            folders[folder].append(name)
    return "\n".join(lines + [f"  {f or '.'}/: {', '.join(names)}" for f, names in folders.items()])
