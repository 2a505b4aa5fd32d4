# The package plans the jobs. A rule has one wildcard, `job`, by which it looks up its inputs and
# its own settings. docs/architecture.md explains why.

import gc
import os

from snakemake.logging import logger

# In a checkout, run the package that lies beside the rules, whatever else is installed.
SOURCE = Path(workflow.basedir) / "workflow"
if (SOURCE / "phasemi").is_dir():
    sys.path.insert(0, str(SOURCE))

from phasemi.errors import PhasemiError
from phasemi.paths import PACKAGE
from phasemi.planning.build import build_plan
from phasemi.planning.resources import memory, minutes, short_group

# A job runs under this very Python, and imports this very package.
SEARCH = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
RUNNER = ["env", f"PYTHONPATH={SEARCH}", sys.executable, "-P", "-m", "phasemi.jobs"]


def checked_plan(config):
    """Every job of the run, or one message that says what is wrong with the config."""
    gc.set_threshold(100_000)  # thousands of jobs are about to be made, and none is garbage
    try:
        plan = build_plan(config, workflow.configfiles)
    except PhasemiError as error:
        sys.exit(f"phasemi: {error}")
    if workflow.is_main_process:
        plan.drop_stale_receipts()
        for warning in plan.warnings:
            logger.warning(f"phasemi: {warning}")
    return plan


def cluster_group(wildcards):
    """Only where a profile sizes the groups; a plain dry run would spend seconds forming them."""
    if workflow.group_settings.group_components or workflow.remote_exec:
        return short_group(plan.job(wildcards))


def stage(name, *suffixes):
    """The files of a stage: results/stages/<name>/<dataset>/<subject>/<label>-<key><suffix>."""
    return [f"{plan.results}/stages/{{job,{name}[/_].+}}{suffix}" for suffix in suffixes]


def published(pattern, category, shown, *others):
    """A table's or a figure's files. The first also appears in `snakemake --report`."""
    first, *rest = (f"{plan.results}/{{job,{pattern}}}{suffix}" for suffix in (shown, *others))
    described = report(
        first,
        caption="caption.rst",
        category=category,
        subcategory=plan.dataset,
        labels=lambda wildcards: {"output": plan.title(wildcards)},
    )
    return [described, *rest]


def table(study):
    return published(f"{study}/[^/]+/(?!fig)[^/.]+", study, ".csv", ".md", ".tex", ".json")


def figure(study):
    return published(f"{study}/[^/]+/fig[^/.]+", study, ".png", ".pdf", ".json")
