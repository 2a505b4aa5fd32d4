# The studies' recipes plan the stages. A rule names the classes that it runs in a `Jobs`, which
# finds each job's stage by its wildcards. docs/architecture.md has the details.

import gc
import sys
from pathlib import Path

from snakemake.logging import logger

# In a checkout, run the package that lies beside the rules, whatever else is installed.
SOURCE = Path(str(workflow.current_basedir)).parent
if (SOURCE / "phasemi").is_dir():
    sys.path.insert(0, str(SOURCE))

from phasemi.commands.announce import announce_jobs, name_report_at_exit
from phasemi.config.loading import load_config
from phasemi.errors import PhasemiError
from phasemi.planning.build import build_plan, results_folder
from phasemi.planning.content import settle_receipts
from phasemi.planning.jobs import ExhibitJobs, Jobs, Run
from phasemi.planning.limits import MOST_DOWNLOADS, limit, watch_queue
from phasemi.stages.read import Read
from phasemi.studies.registry import STUDIES


def planned_run():
    """Every job of the run, or one message that says what is wrong with the config."""
    gc.set_threshold(100_000)  # thousands of jobs are about to be made, and none is garbage
    try:
        settings = load_config(config, workflow.configfiles)
        folder = results_folder(settings)
        prefix = workflow.modifier.modify_path(folder).removesuffix(folder)  # that of a module
        plan = build_plan(settings, STUDIES, prefix=prefix)
    except PhasemiError as error:
        sys.exit(f"phasemi: {error}")
    if workflow.is_main_process:
        settle_receipts(plan.of_type(Read))
        for warning in plan.warnings:
            logger.warning(f"phasemi: {warning}")
    return Run(plan, workflow, prefix=prefix)


RUN = planned_run()
if workflow.is_main_process:
    name_report_at_exit(RUN)
    limit(workflow, "downloads", MOST_DOWNLOADS)
RESULTS = RUN.results
STAGES = RESULTS + "/stages"
RUN_STAGE = "{params.command:q} {log:q}"


onstart:
    RUN.lift_rate_limit()
    for warning in [*RUN.share_gpu(), *watch_queue(workflow)]:
        logger.warning(f"phasemi: {warning}")
    RUN.start_batches()
    announce_jobs(RUN)


wildcard_constraints:
    dataset="[^/]+",
    subject="[^/]+",
    file="[^/]+",
    variant="[^/]+-[0-9a-f]{8}",  # a label for people, and the key of the stage's settings
    table="(?!fig)[^/.]+",
    figure="fig[^/.]*",


def reported(file, jobs, category):
    """The file of a table or a figure that also appears in `snakemake --report`."""
    return report(
        file, caption="caption.rst", category=category, subcategory=jobs.dataset, labels=jobs.labels
    )
