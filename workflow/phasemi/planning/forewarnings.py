"""What a run tells its user before any job starts."""

from collections import defaultdict
from collections.abc import Sequence

from phasemi.config.schema import Config
from phasemi.errors import counted, listing
from phasemi.planning.cohort import Cohort
from phasemi.planning.study import Results
from phasemi.stages.base import ancestry
from phasemi.tasks import is_executed


def problems(config: Config, cohorts: Sequence[Cohort]) -> list[str]:
    """What the user should mend."""
    used = {cohort.dataset for cohort in cohorts}
    unused = [name for name in config.recordings if name not in used and not config.omits(name)]
    models = {model.name for cohort in cohorts for model in cohort.models}
    return [
        *(f"`recordings.{name}` is not used: add {name} to `datasets`." for name in unused),
        *(
            f"`decoders.{name}` is not used. Add `benchmark` to `studies`, and if you set "
            f"`models.benchmark`, add {name} to that list."
            for name in config.decoders
            if name not in models
        ),
        *of_recordings(cohorts),
        *_confounds(cohorts),
    ]


def of_recordings(cohorts: Sequence[Cohort]) -> list[str]:
    """What may be wrong in how the user's own files were read."""
    subjects = [facts for cohort in cohorts for facts in cohort.facts.values()]
    return list(dict.fromkeys(warning for facts in subjects for warning in facts.warnings))


def _confounds(cohorts: Sequence[Cohort]) -> list[str]:
    """For users' own data. Imagined and executed trials never share a run, so the report's caveat
    will do for those."""
    subjects: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for cohort in cohorts:
        for case in cohort.cases:
            why = case.facts.confound(case.task.labels)
            if why and case.facts.origin and not any(map(is_executed, case.task.labels)):
                subjects[cohort.dataset, case.task.name, why][case.subject] = None
    return [
        f"In task {task} of {dataset}, the {why} for subject {listing(own, 8)}. A decoder can then "
        "separate the classes by drift and not by the imagery, so a high score proves nothing. "
        "When you record, mix the classes within each run. For this data, compare the score with "
        "the `precue` control, and with the score on held-out runs if there is one."
        for (dataset, task, why), own in subjects.items()
    ]


def other_data(scored: Sequence[tuple[Cohort, Results]]) -> list[str]:
    """A line for each dataset that `datasets` gives to studies whose papers did not use it."""
    by_dataset = defaultdict(list)
    for cohort, results in scored:
        if cohort.study.stated and cohort.dataset not in cohort.study.subjects:
            subjects = counted(len({case.subject for case in cohort.cases}), "subject")
            jobs = counted(len(ancestry(results.stages)), "job")
            by_dataset[cohort.dataset].append(f"{cohort.study.name} ({subjects}, {jobs})")
    of_papers = {dataset for cohort, _ in scored for dataset in cohort.study.subjects}
    lines = []
    for dataset, studies in by_dataset.items():
        whose = "Its paper" if len(studies) == 1 else "Their papers"
        lines.append(
            f"As `datasets` asks, {listing(studies)} will run on {dataset}. {whose} used other "
            "data, so these scores get no verdict."
        )
    if of_papers & set(by_dataset):
        lines[-1] += (
            " To keep each paper's own data and only leave one dataset out, unset `datasets` and "
            "write, for example, `exclude: {cho2017: all}`."
        )
    return lines
