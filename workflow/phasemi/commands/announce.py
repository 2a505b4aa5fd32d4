"""What the Snakefile tells the terminal: the jobs that are due, and where the report is."""

import atexit
import json
import os
import sys
from dataclasses import asdict
from pathlib import Path

from phasemi.commands.nominal import NominalRates
from phasemi.commands.status import DOWNLOADING, REPORT_LINE, VARIABLE, Job, modified
from phasemi.commands.work import Work
from phasemi.planning.jobs import Run
from phasemi.stages.base import Stage
from phasemi.stages.batch import Batches
from phasemi.stages.provenance import provenance_path
from phasemi.stages.train import Train

#: What the display calls a stage, by its folder. Any other goes by the folder's name.
_DOING = {
    "download": DOWNLOADING,
    "read": "reading",
    "filter": "filtering",
    "ica": "ICA",
    "epoch": "cutting trials",
    "train": "fitting decoders",
    "before_cue": "cutting trials",
    "pool": "gathering other subjects",
    "rest": "fitting resting spectra",
    "score": "scoring",
    "subject_page": "drawing subjects' pages",
    "figure": "drawing",
    "table": "writing tables",
}


def _doing(stage: Stage) -> str:
    if isinstance(stage, Train):
        return f"training {stage.decodings[0].model.title}"
    return _DOING.get(stage.folder, stage.folder.replace("_", " "))


def _job(stage: Stage, seconds: float) -> Job:
    batches = Batches.of_this_run()
    log = str(Path(stage.place.results, "logs", f"{stage.name}.log").absolute())
    record = str(provenance_path(stage).absolute())
    return Job(
        doing=_doing(stage),
        seconds=seconds,
        log=log,
        record=record,
        batch_log=str(batches.log_path(stage.name).absolute()) if batches else None,
        log_time=modified(log),
        record_time=modified(record),
    )


def announce_jobs(run: Run) -> None:
    """For the display of `phasemi run`, if that started this Snakemake."""
    if target := os.environ.pop(VARIABLE, None):
        due = run.due()
        seconds = Work(NominalRates()).seconds(due, batched=run.plan.config.batch)
        jobs = [_job(stage, seconds[stage.name]) for stage in due]
        unfinished = Path(f"{target}.new")
        unfinished.write_text(json.dumps([asdict(job) for job in jobs]), encoding="utf-8")
        unfinished.replace(target)


def name_report_at_exit(run: Run) -> None:
    """As Snakemake's last line, if the run asked for the report and that is now up to date."""
    report, workflow = f"{run.plan.results}/report.html", run.workflow
    absolute = Path(report).absolute()

    def name_report() -> None:
        # A scheduler exists only once the whole graph stands, and only if jobs are to be run.
        if workflow.scheduler is None or workflow.dryrun or not absolute.exists():
            return
        dag = workflow.dag
        for job in dag.jobs:
            if report in job.output and (dag.finished(job) or not dag.needrun(job)):
                print(f"{REPORT_LINE}{absolute}", file=sys.stderr)

    atexit.register(name_report)
