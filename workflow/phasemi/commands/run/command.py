"""Run Snakemake, and if jobs fail, run it again without what they cost."""

import os
from collections.abc import Sequence
from pathlib import Path

from phasemi.commands.run import ending
from phasemi.commands.run.arguments import Invocation, invocation
from phasemi.commands.run.attempt import Attempt, attempt
from phasemi.commands.run.display import say
from phasemi.config.files import require_yaml
from phasemi.errors import ChangedError, counted
from phasemi.planning import failed_jobs
from phasemi.planning.lock import RESUME_VARIABLE

#: Snakemake's exit status when a job has failed, and ours when anything is missing.
FAILED = 1


def run(subcommand: str, arguments: Sequence[str]) -> int:
    """`subcommand` is run, demo or resume. Returns the exit status."""
    snakemake = invocation(arguments, demo=subcommand == "demo")
    for file in snakemake.configfiles:
        require_yaml(Path(file))  # Snakemake would refuse a broken one without saying where
    if subcommand == "resume":
        os.environ[RESUME_VARIABLE] = "1"

    last, results = _run_past_failures(snakemake)
    missing = ending.missing(results) if results and last.status == 0 else []
    if snakemake.is_loud:
        say(missing)
    else:
        ending.conclude(last, missing)
    return FAILED if missing else last.status


def _run_past_failures(snakemake: Invocation) -> tuple[Attempt, str | None]:
    """Returns the last pass, and the results folder if there was more than one pass.

    The first pass runs every job that no failure blocks. Each later one is planned without the
    failed jobs, so it has mostly the cohorts' stages, the tables and the report left to do.
    """
    causes: dict[str, str] = {}
    results = None
    while True:
        last = attempt(snakemake, is_later_pass=bool(causes))
        progress = last.progress
        if last.status != FAILED or last.was_stopped or not (progress and progress.may_go_on):
            return last, results
        new = {job.name: job.why_it_failed for job in progress.unfinished if job.name not in causes}
        if not new or any(ChangedError.ENDING in cause for cause in new.values()):
            return last, results
        causes |= new
        results = progress.results
        failed_jobs.write(results, causes)
        say([f"{counted(len(new), 'job')} failed. The run goes on with the rest."])
