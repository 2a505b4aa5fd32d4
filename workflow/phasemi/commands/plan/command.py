"""`phasemi plan`: download, disk, jobs and core-hours, before anything runs."""

from dataclasses import replace

from phasemi.commands.plan.costs import IMPORT_SECONDS, slowness, usual_seconds
from phasemi.errors import PhasemiError, counted
from phasemi.planning.build import build_plan
from phasemi.planning.plan import Plan
from phasemi.planning.resources import memory_mb
from phasemi.report.exhibit import Exhibit
from phasemi.stages.base import Stage, ancestry
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.data import RecordingStage, TrialStage
from phasemi.stages.fetch import Fetch
from phasemi.stages.filter import Filter
from phasemi.stages.pool import Pool
from phasemi.studies.registry import STUDIES
from phasemi.studies.tfpf.connectivity import Connectivity, Surrogates
from phasemi.studies.wpli.connectivity import Wpli


def disk_mb(stage: Stage) -> float:
    values: float = 0
    match stage:
        case Filter():
            values = stage.size.samples / 2
        case BeforeCue():
            values = replace(stage.size, seconds=stage.seconds).samples
        case RecordingStage() | TrialStage():
            values = stage.size.samples
        case Connectivity():
            size = stage.size
            values = size.trials * stage.windows * len(stage.measures) * size.channels**2 / 2
        case Surrogates():
            values = 4.5 * stage.trials.size.trials * stage.trials.size.channels**2
        case Pool():  # in half precision, some two values for each pair of channels
            values = (
                stage.lent_trials * stage.trials[0].description.channel_count(stage.channels) ** 2
            )
        case Wpli():
            values = stage.surrogates * stage.trials.size.channels**2
    return 4 * values / 1e6 + 0.05


def estimate(plan: Plan, cores: int) -> str:
    scale = slowness()
    hours_by_job = _core_hours(plan, scale)
    uncached = {fetch.name: fetch.remote.megabytes for fetch in plan.uncached()}

    def row(title: str, stages: dict[str, Stage]) -> str:
        download = sum(uncached.get(name, 0) for name in stages) / 1e3
        disk = sum(disk_mb(stage) for stage in stages.values()) / 1e3
        hours = sum(hours_by_job[name] for name in stages)
        return f"{title:<10} {download:13.2f} {disk:9.2f} {len(stages):7} {hours:11.3f}"

    lines = [f"{'study':<10} {'download, GB':>13} {'disk, GB':>9} {'jobs':>7} {'core-hours':>11}"]
    exhibits = [output for output in plan.outputs if isinstance(output, Exhibit)]
    for study in plan.config.studies:
        own = [exhibit for exhibit in exhibits if exhibit.heading.study == study]
        lines.append(row(study, ancestry(own)))
    lines.append(row("total", plan.stages))
    hours = sum(hours_by_job.values())
    largest = max(memory_mb(stage) for stage in plan.stages.values())
    lines += [
        "",
        f"Budget: {plan.config.budget}. About {_duration(hours / cores)} on "
        f"{counted(cores, 'core')} (`--cores` changes that), if nothing has been computed yet.",
        f"That excludes downloads. The largest job asks for {largest / 1e3:.1f} GB of memory.",
        "Work that studies share is in each study's row, but only once in the total.",
    ]
    if plan.config.batch:
        apart = hours + scale * IMPORT_SECONDS * len(plan.stages) / 3600
        lines.append(f"On a cluster, where each job starts a new Python: {apart:,.2f} core-hours.")
    if plan.config.budget != "paper":
        lines.append(_at_paper_budget(plan, scale))
    if any(not fetch.remote.megabytes for fetch in plan.of_type(Fetch)):
        lines.append(
            "For MOABB datasets the download is unknown, and the trial counts are guesses."
        )
    if plan.config.decoders:
        lines.append("Your own decoders count as quick ones. A network may take far longer.")
    return "\n".join(lines)


def _core_hours(plan: Plan, scale: float) -> dict[str, float]:
    """Of each job, by its name."""
    start = 0 if plan.config.batch else IMPORT_SECONDS
    return {name: scale * (start + usual_seconds(own)) / 3600 for name, own in plan.stages.items()}


def _duration(hours: float) -> str:
    return f"{hours:.1f} hours" if hours >= 1.5 else f"{max(1, round(60 * hours))} min"


def _at_paper_budget(plan: Plan, scale: float) -> str:
    try:
        paper = build_plan(plan.config.model_copy(update={"budget": "paper"}), STUDIES)
    except PhasemiError as error:
        return f"With `budget: paper`, this config cannot run: {error}"
    hours = sum(_core_hours(paper, scale).values())
    return f"With `budget: paper`: {hours:,.2f} core-hours in {len(paper.stages):,} jobs."
