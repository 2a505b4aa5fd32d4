"""Put the whole plan together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from phasemi import versions
from phasemi.claims.experiment import Experiment, Paper
from phasemi.config.budgets import budget_settings
from phasemi.config.schema import Config
from phasemi.datasets.catalog import Catalog
from phasemi.errors import listing
from phasemi.planning.cohort import Cohort
from phasemi.planning.plan import Plan
from phasemi.planning.study import Results, Study
from phasemi.planning.subject_pages import subject_pages
from phasemi.report.claims_table import Claims
from phasemi.report.curves import CurvesFigure
from phasemi.report.exhibit import Exhibit, Heading
from phasemi.report.overview.stage import Overview
from phasemi.report.page import HtmlReport, Section
from phasemi.report.quality import QualityTable, TaskTrials
from phasemi.report.summary import SummaryTable
from phasemi.scores import printed_file
from phasemi.stages.base import Output, Place
from phasemi.stages.score import Collect
from phasemi.stages.train import Train
from phasemi.tasks import is_executed


def build_plan(config: Config, studies: Mapping[str, Study], prefix: str = "") -> Plan:
    """Check any recordings that the config names, and list every job.

    `prefix` stands before `results_dir`, as that of a Snakemake module does.
    """
    place = Place(results=prefix + results_folder(config))
    catalog = Catalog(config, place.memo)
    _check_names(config, studies, catalog)

    cohorts, sections, scored = [], [], []
    for study in (studies[name] for name in config.studies):
        for dataset in study.settings(config).datasets or config.datasets or study.subjects:
            cohort = Cohort(study, dataset, config, catalog, place.results)
            results = study.recipe(cohort) if cohort.cases else None
            if results:
                scored.append((cohort, results))
            else:
                cohort.leave_out("every table and figure", "no subject can do any of the tasks")
            cohorts.append(cohort)
            sections.append(_section(cohort, results))

    experiments = [_experiment(cohort, results) for cohort, results in scored]
    scores = tuple(experiment.scores for experiment in experiments)
    collected = (
        Collect(owner=place, scores=scores, part="scores"),
        Collect(owner=place, scores=scores, part="transfer"),
        Collect(owner=place, scores=scores, part="costs"),
    )
    exhibits = [exhibit for section in sections for exhibit in section.exhibits]
    exhibits += [exhibit for _, results in scored for exhibit in results.unlisted]
    claims = _claims(place, config, cohorts, experiments)
    overview = Overview(owner=place, claims=claims, runs=tuple(experiments))
    pages = tuple(subject_pages(scored))
    report = HtmlReport(
        owner=place,
        overview=overview,
        subjects=pages,
        claims=claims,
        sections=tuple(sections),
        scores=collected,
        seed=config.seed,
        config=_shown(config),
        installed=versions.installed(),
    )
    outputs: list[Output] = [*exhibits, *pages, *collected, claims, overview, report]
    unused = sorted(set(config.recordings) - {cohort.dataset for cohort in cohorts})
    return Plan(
        config=config,
        results=place.results,
        cohorts=cohorts,
        outputs=outputs,
        warnings=[
            *(f"`recordings.{name}` is not used: add {name} to `datasets`." for name in unused),
            *dict.fromkeys(
                w for c in cohorts for facts in c.facts.values() for w in facts.warnings
            ),
            *_confound_warnings(cohorts),
        ],
    )


def _confound_warnings(cohorts: Sequence[Cohort]) -> list[str]:
    """For users' own data. Imagined and executed trials never share a run, so the report's caveat
    will do for those."""
    subjects: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for cohort in cohorts:
        for case in cohort.cases:
            why = case.facts.confound(case.task.labels)
            if why and case.facts.origin and not any(map(is_executed, case.task.labels)):
                subjects[cohort.dataset, case.task.name, why][case.subject] = None
    return [
        f"In task {task} of {dataset}, the {why} for subject {listing(own, 8)}. A decoder can tell "
        "those apart without reading the task, so a high score proves nothing. Mix the classes "
        "within each run, and compare the `precue` control."
        for (dataset, task, why), own in subjects.items()
    ]


def results_folder(config: Config) -> str:
    return Path(config.results_dir).expanduser().as_posix()


def _check_names(config: Config, studies: Mapping[str, Study], catalog: Catalog) -> None:
    """Names that are misspelt are errors even where this run would not use them."""
    datasets = [*(config.datasets or ()), *config.subjects, *config.exclude]
    for study in studies.values():
        study.chosen_models(config)
        settings = study.settings(config)
        datasets += [*(settings.datasets or ()), *settings.subjects]
    for dataset in datasets:
        catalog.check_name(dataset)


def _experiment(cohort: Cohort, results: Results) -> Experiment:
    study, stated = cohort.study, cohort.study.stated
    departures, shortfalls = [], {}
    if stated:
        followed = stated.followed(cohort.settings, cohort.dataset)
        departures = [name for name, same in followed.items() if not same]
        paper = budget_settings("paper", study.name, cohort.dataset)
        for name in stated.budget:
            ours = getattr(cohort.budget, name)
            if ours < paper[name]:
                shortfalls[name] = paper[name]
            elif ours > paper[name] and name in ("epochs", "folds"):
                departures.append(name)
    return Experiment(
        study=study.name,
        authors=study.authors,
        dataset=cohort.dataset,
        model=cohort.main.name,
        budget=cohort.budget_label,
        simulated=cohort.source.simulated,
        scores=results.scores,
        findings=tuple(results.findings),
        paper_subjects=tuple(study.subjects.get(cohort.dataset, ())) if stated else (),
        subjects_are_named=bool(
            stated and stated.names_subjects and cohort.dataset in study.subjects
        ),
        departures=tuple(departures),
        shortfalls=shortfalls,
    )


def _section(cohort: Cohort, results: Results | None) -> Section:
    return Section(
        study=cohort.study.name,
        title=cohort.study.title,
        short_title=cohort.study.short_title,
        paper=cohort.study.paper,
        dataset=cohort.dataset,
        simulated=cohort.source.simulated,
        exhibits=(*results.exhibits, *_shared_exhibits(cohort, results)) if results else (),
        left_out=tuple((why, tuple(what)) for why, what in cohort.left_out.items()),
    )


def _shared_exhibits(cohort: Cohort, results: Results) -> list[Exhibit]:
    """What every study reports beside its paper's own tables and figures."""
    exhibits: list[Exhibit] = [
        SummaryTable(
            heading=cohort.heading("summary", "Every score, by model, protocol and control"),
            scores=results.scores,
        ),
        QualityTable(
            heading=cohort.heading("quality", "Data quality by subject"),
            by_task=tuple(
                TaskTrials(task=case.task.name, trials=trials)
                for case, trials in results.trials.items()
            ),
            excluded=tuple(cohort.excluded),
        ),
    ]
    if any(isinstance(stage, Train) for stage in results.scores.predictions):
        heading = cohort.heading("fig_curves", "Learning curves")
        exhibits.append(CurvesFigure(heading=heading, scores=results.scores))
    return exhibits


def _claims(
    place: Place, config: Config, cohorts: Sequence[Cohort], experiments: Sequence[Experiment]
) -> Claims:
    datasets = ", ".join(dict.fromkeys(cohort.dataset for cohort in cohorts))
    stated = {cohort.study.name: cohort.study.stated for cohort in cohorts if cohort.study.stated}
    return Claims(
        heading=Heading(
            place=Place(results=place.results, dataset=datasets),
            study="",
            name="claims",
            title="What reproduces",
            budget=config.budget,
            simulated=all(cohort.source.simulated for cohort in cohorts),
        ),
        papers=tuple(
            Paper(
                study=study, printed=printed_file(study), claims=tuple(own.claims), guess=own.guess
            )
            for study, own in stated.items()
        ),
        experiments=tuple(experiments),
    )


def _shown(config: Config) -> str:
    """As YAML, without the keys that only say how files are reached and jobs are run."""
    unshown = {"data_dir", "offline", "mirrors", "skip_certificate_check", "batch"}
    settings = config.model_dump(mode="json", exclude=unshown)
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)
