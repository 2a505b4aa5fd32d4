"""What the Snakefile tells the terminal: the jobs that are due, and where the report is."""

import atexit
import json
import os
import sys
from dataclasses import asdict
from pathlib import Path

from phasemi.commands.plan.job_seconds import JobSeconds
from phasemi.commands.plan.machine_speed import UsualSpeed
from phasemi.commands.run.progress import DOWNLOADING, REPORT_LINE, VARIABLE, Job, modified
from phasemi.execution.provenance import provenance_path
from phasemi.planning.run import Run
from phasemi.stages.base import Stage
from phasemi.stages.train import Train
from phasemi.storage import write_whole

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
    log = str(Path(stage.place.results, "logs", f"{stage.name}.log").absolute())
    record = str(provenance_path(stage).absolute())
    return Job(
        doing=_doing(stage),
        seconds=seconds,
        log=log,
        record=record,
        log_time=modified(log),
        record_time=modified(record),
    )


def announce_jobs(run: Run) -> None:
    """For the display of `phasemi run`, if that started this Snakemake."""
    target = os.environ.pop(VARIABLE, None)
    if target and (due := run.due()) is not None:
        estimate = JobSeconds(UsualSpeed(), forked=run.plan.config.batch)
        jobs = [asdict(_job(stage, seconds=estimate.of(stage))) for stage in due]
        write_whole(Path(target), json.dumps(jobs))


def name_report_at_exit(run: Run) -> None:
    """As Snakemake's last line, if the run asked for the report and that is now up to date."""
    report = f"{run.plan.results}/report.html"
    absolute = Path(report).absolute()

    def name_report() -> None:
        if absolute.exists() and run.snakemake.has_up_to_date(report):
            print(f"{REPORT_LINE}{absolute}", file=sys.stderr)

    if run.snakemake.is_main:
        atexit.register(name_report)
