"""What the Snakefile tells the terminal: the jobs that are due, warnings, and the report's path."""

import atexit
import json
import os
import shlex
import shutil
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from phasemi.commands.plan.costs import IMPORT_SECONDS, usual_seconds
from phasemi.commands.run.progress import DOWNLOADING, REPORT_LINE, VARIABLE, Job, modified
from phasemi.config.files import LOCAL_CONFIG
from phasemi.execution.provenance import decoder_warnings, provenance_path, read_provenance
from phasemi.planning.run import Run
from phasemi.report.page import HtmlReport
from phasemi.stages.base import Stage
from phasemi.stages.score import Collect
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
    "readings": "scoring variants of Chen and Thompson's method",
    "score": "scoring",
    "replay": "replaying later runs",
    "save_decoder": "saving decoders",
    "subject_page": "drawing subjects' pages",
    "figure": "drawing",
    "table": "writing tables",
    "angles": "testing phase angles",
    "rhythms": "computing spectra",
    "passage": "tracing a trial through PSNet",
    "collect": "collecting scores",
    "missing": "listing what is missing",
    "overview": "writing the report",
    "report": "writing the report",
}


def _doing(stage: Stage) -> str:
    if isinstance(stage, Train):
        return f"training {stage.decodings[0].model.title}"
    return _DOING.get(stage.folder, stage.folder.replace("_", " "))


def _job(stage: Stage, seconds: float) -> Job:
    log = str(Path(stage.place.results, "logs", f"{stage.name}.log").absolute())
    record = str(provenance_path(stage).absolute())
    return Job(
        name=stage.name,
        inputs=[earlier.name for earlier in stage.upstream],
        doing=_doing(stage),
        seconds=seconds,
        log=log,
        record=record,
        log_time=modified(log),
        record_time=modified(record),
    )


def announce_jobs(run: Run) -> None:
    """For the display of `phasemi run`, if that started this Snakemake."""
    target = os.environ.get(VARIABLE)
    if target and (due := run.due()) is not None:
        start = 0 if run.plan.config.batch else IMPORT_SECONDS
        announced = {
            "results": str(Path(run.plan.results).absolute()),
            "may_go_on": _asks_for_scores_or_report(due),
            "jobs": [asdict(_job(stage, seconds=start + usual_seconds(stage))) for stage in due],
        }
        write_whole(Path(target), json.dumps(announced))


def _asks_for_scores_or_report(due: Sequence[Stage]) -> bool:
    """These come with missing.csv. A single table or figure would not say what it lacks."""
    return any(isinstance(stage, Collect | HtmlReport) for stage in due)


def offer_to_go_on(run: Run) -> None:
    """After a failure under bare Snakemake, end with the command that still makes the report.

    Snakemake cannot change its jobs in mid-run, so going on takes a second pass.
    """
    if VARIABLE in os.environ or not _asks_for_scores_or_report(run.due() or ()):
        return
    program = ["phasemi"] if shutil.which("phasemi") else [sys.executable, "-m", "phasemi"]
    arguments = [word for word in sys.argv[1:] if word not in ("-F", "--forceall")]  # that is done
    command = [*program, "run", *arguments]
    *given, defaults = run.snakemake.configfiles
    if not given and Path(LOCAL_CONFIG).exists():  # which `phasemi run` would read
        command.insert(len(program) + 1, f"--configfile={defaults}")
    advice = (
        "phasemi: Some jobs failed, so there is no report yet. Run the command below to retry "
        "them. If they fail again, it makes the report without them, and lists what is missing:"
    )
    atexit.register(print, advice, shlex.join(command), sep="\n", file=sys.stderr)


def _tell_decoder_warnings(run: Run) -> None:
    """From the jobs' records, so that jobs of an earlier run or on a cluster count too."""
    if run.plan.config.decoders and run.snakemake.runs_jobs:
        stale = run.judge(run.plan.outputs)
        current = [stage for name, stage in run.plan.stages.items() if name not in stale]
        for warning in decoder_warnings(map(read_provenance, current)):
            print(warning, file=sys.stderr)


def name_report_at_exit(run: Run) -> None:
    """As Snakemake's last line, if the run asked for the report and that is now up to date. The
    warnings of users' decoders come before it."""
    report = run.plan.report
    absolute = Path(report).absolute()

    def name_report() -> None:
        _tell_decoder_warnings(run)
        if absolute.exists() and run.snakemake.has_up_to_date(report):
            print(f"{REPORT_LINE}{absolute}", file=sys.stderr)

    if run.snakemake.is_main:
        atexit.register(name_report)
