"""A cohort's tables and figures."""

from typing import Any

from phasemi.paths import ROOT, slug
from phasemi.planning.cohort import Cohort

SUFFIXES = {"table": (".csv", ".md", ".tex", ".json"), "figure": (".png", ".pdf", ".json")}


def published(study: str) -> str:
    """The file of a paper's printed numbers."""
    return str(ROOT / "config" / "published" / f"{study}.tsv")


def budget_label(cohort: Cohort) -> str:
    changed = ", ".join(f"{name} {value}" for name, value in cohort.overrides.items())
    return cohort.config.budget + (f" with {changed}" if changed else "")


def _output(
    stage: str, cohort: Cohort, name: str, title: str, entry: str, inputs: dict, settings: dict
) -> None:
    origin = {
        "title": title,
        "dataset": cohort.dataset,
        "budget": budget_label(cohort),
        "simulated": cohort.source.simulated,
    }
    job = cohort.plan.output(
        stage,
        f"{cohort.study.name}/{slug(cohort.dataset)}/{name}",
        f"phasemi.{entry}",
        inputs,
        {"origin": origin} | settings,
        SUFFIXES[stage],
        cohort.study.name,
    )
    cohort.record.outputs.append(job)


def table(
    cohort: Cohort, name: str, title: str, entry: str, inputs: dict[str, Any], **settings: Any
) -> None:
    _output("table", cohort, name, title, entry, inputs, settings)


def figure(
    cohort: Cohort, name: str, title: str, entry: str, inputs: dict[str, Any], **settings: Any
) -> None:
    """`name` starts with "fig", which is how the rules tell a figure from a table."""
    _output("figure", cohort, name, title, entry, inputs, settings)


def shared_tables(cohort: Cohort) -> None:
    """What every study reports beside its paper's own tables."""
    title = "Every score, by model, protocol and control"
    table(cohort, "summary", title, "report.summary:summary", {"scores": cohort.record.scores})
    inputs = {"records": cohort.record.quality}
    title = "Data quality by subject"
    table(cohort, "quality", title, "report.quality:quality", inputs, excluded=cohort.excluded)
