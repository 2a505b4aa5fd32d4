"""Put the whole plan together."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from phasemi.config.budgets import budget_settings
from phasemi.config.loading import load_config
from phasemi.config.studies import StudySettings
from phasemi.datasets.catalog import Catalog
from phasemi.paths import PACKAGE
from phasemi.planning.cohort import Cohort, check_models
from phasemi.planning.outputs import SUFFIXES, budget_label, published, shared_tables
from phasemi.planning.plan import Plan
from phasemi.studies.registry import STUDIES


def _check_names(plan: Plan, catalog: Catalog) -> None:
    """Names that are misspelt are errors even where this run would not use them."""
    config = plan.config
    for study, names in config.models.items():
        check_models(STUDIES[study], names)
    for section in (config, *(getattr(config, study) for study in STUDIES)):
        for dataset in [*(section.datasets or ()), *section.subjects]:
            catalog.check_name(dataset)
    for dataset in config.exclude:
        catalog.check_name(dataset)


def _differences(cohort: Cohort) -> list[str]:
    """Why this run is not the paper's own experiment, as far as the paper defines it."""
    study, reasons = cohort.study, []
    if cohort.dataset not in study.subjects:
        return ["other data"]
    if set(cohort.facts) != set(study.subjects[cohort.dataset]):
        reasons.append("other subjects")
    paper = budget_settings("paper", study.name, cohort.dataset)
    if any(getattr(cohort.settings, name) != value for name, value in paper.items()):
        reasons.append("another budget")
    free = {*paper, *StudySettings.model_fields, "cross_subject", "steps", "strongest"}
    if cohort.settings.model_dump(exclude=free, exclude_defaults=True):
        reasons.append("other settings")
    return reasons


def _report(plan: Plan, cohorts: Sequence[Cohort]) -> None:
    scored = [cohort for cohort in cohorts if cohort.record.scores]
    for part in ("scores", "transfer", "costs"):
        inputs: dict[str, Any] = {"scores": [cohort.record.scores for cohort in scored]}
        plan.output("collect", part, "phasemi.jobs.score:publish", inputs, {"part": part}, [".csv"])

    papers = [name for name in plan.config.studies if STUDIES[name].paper]
    inputs = inputs | {
        "published": {name: published(name) for name in papers},
        "findings": [cohort.record.findings for cohort in scored],
    }
    runs = [
        {
            "study": cohort.study.name,
            "dataset": cohort.dataset,
            "model": cohort.main,
            "budget": budget_label(cohort),
            "simulated": cohort.source.simulated,
            "differences": _differences(cohort),
        }
        for cohort in scored
    ]
    origin = {
        "title": "What reproduces",
        "dataset": ", ".join(dict.fromkeys(cohort.dataset for cohort in cohorts)),
        "budget": plan.config.budget,
        "simulated": all(cohort.source.simulated for cohort in cohorts),
    }
    entry, settings = "phasemi.report.claims:claims", {"origin": origin, "runs": runs}
    claims = plan.output("table", "claims", entry, inputs, settings, SUFFIXES["table"])

    inputs = {
        "template": str(PACKAGE / "report" / "page.html.j2"),
        "claims": claims.file(".json"),
        "outputs": [
            [[job.file(".json"), job.file(SUFFIXES[job.stage][0])] for job in cohort.record.outputs]
            for cohort in cohorts
        ],
        "checksums": [job.file(".json") for job in plan.jobs.values() if job.stage == "read"],
        "scores": [f"{plan.results}/{part}.csv" for part in ("scores", "transfer", "costs")],
    }
    sections = [
        {
            "study": cohort.study.name,
            "title": cohort.study.title,
            "paper": cohort.study.paper,
            "dataset": cohort.dataset,
            "simulated": cohort.source.simulated,
        }
        for cohort in cohorts
    ]
    page = {
        "sections": sections,
        "left_out": [asdict(entry) for entry in plan.left_out],
        "config": plan.config.model_dump(mode="json", exclude={"offline", "mirrors"}),
        "results": plan.results,
        "jobs": [[job.name, job.stage] for job in plan.jobs.values()],
    }
    plan.output("report", "report", "phasemi.report.page:page", inputs, page, [".html"])


def build_plan(raw: Mapping[str, Any], configfiles: Sequence[str | Path] = ()) -> Plan:
    """Check the config and any recordings that it names, and list every job."""
    plan = Plan(load_config(raw, configfiles))
    config, cohorts = plan.config, []
    catalog = Catalog(config, Path(plan.results) / "stages" / "inspect")
    _check_names(plan, catalog)
    for study in (STUDIES[name] for name in config.studies):
        for dataset in getattr(config, study.name).datasets or config.datasets or study.subjects:
            cohort = Cohort(plan, catalog, study, dataset)
            if cohort.cases:
                study.recipe(cohort)
            if cohort.record.scores:
                shared_tables(cohort)
            else:
                cohort.leave_out("every table and figure", "no subject can do any of the tasks")
            cohorts.append(cohort)
    for name in set(config.recordings) - {cohort.dataset for cohort in cohorts}:
        plan.warnings.append(f"`recordings.{name}` is not used: add {name} to `datasets`.")
    _report(plan, cohorts)
    return plan
