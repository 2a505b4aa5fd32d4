"""The last lines of `phasemi run`: the headline results, or else what went wrong."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from phasemi.commands.run.attempt import Attempt, warnings
from phasemi.commands.run.display import at_most, say
from phasemi.commands.run.progress import REPORT_LINE, Progress
from phasemi.models.user_code import WARNING_START
from phasemi.storage import read_json

#: Limits that keep the whole output within 60 lines.
MOST_CAUSES, MOST_SENTENCES, LAST_LINES = 8, 14, 25


def missing(results: str) -> list[str]:
    """The lines on what a finished run went without; none if it is complete."""
    lines = []
    for dataset in read_json(Path(results, "missing.json"))["datasets"]:
        lines += [dataset["what"], *(f"  {cause}" for cause in dataset["why"])]
    if not lines:
        return []
    table = Path(results, "missing.csv")
    advice = f"{table} has the details. Run the same command again to retry what is missing."
    return ["", "THIS RUN IS INCOMPLETE.", *lines, advice]


def conclude(last: Attempt, missing_lines: Sequence[str]) -> None:
    """Snakemake's messages, which were held back, are shown only if no progress was."""
    progress = last.progress
    messages = [line for line in last.messages if not line.startswith(WARNING_START)]
    warned = [line for line in last.messages if line.startswith(WARNING_START)]
    say(at_most(MOST_CAUSES, warned, rest="the report has them"))
    if last.status == 0 and messages and messages[-1].startswith(REPORT_LINE):
        if progress is None and any(line.startswith("Nothing to be done") for line in messages):
            say([*warnings(messages), "Nothing to be done: every result is up to date."])
        elif progress is None:
            say(messages[:-1])
        report = Path(messages[-1].removeprefix(REPORT_LINE))
        print("\n".join(["", *_headlines(report), *missing_lines, "", messages[-1]]))
    elif progress is None:
        say(messages)
    elif last.status == 0:
        print("\n".join([f"Done: {len(progress.jobs)} jobs.", *missing_lines]))
    elif last.was_stopped:
        done = f"{progress.finished} of {len(progress.jobs)} jobs"
        say([f"Stopped after {done}. Run the same command again to continue."])
    else:
        say(_failures(progress, messages))


def _headlines(report: Path) -> list[str]:
    overview = read_json(report.with_name("overview.json"))
    sentences = [*overview["sentences"], *overview["datasets"]["sentences"]]
    return at_most(MOST_SENTENCES, sentences, rest="see the report")


def _failures(progress: Progress, messages: Sequence[str]) -> list[str]:
    """Each cause, with the log of a job that it ended; failing that, Snakemake's last words."""
    by_cause = defaultdict(list)
    for job in progress.unfinished:
        by_cause[job.why_it_failed].append(job)
    entries = []
    for cause, jobs in by_cause.items():
        others = f" and {len(jobs) - 1} more" if len(jobs) > 1 else ""
        entries.append(f"phasemi: {jobs[0].doing} failed: {cause}\n  Log: {jobs[0].log}{others}")
    logs = [line for line in messages if line.startswith("Complete log")]
    causes = at_most(MOST_CAUSES, entries, rest="Snakemake's log has them")
    return [
        "",
        *(causes or messages[-LAST_LINES:]),
        f"The run failed after {progress.finished} of {len(progress.jobs)} jobs. Their results "
        "are kept. `--full-output` shows all of Snakemake's messages.",
        *(logs[-1:] if entries else []),
    ]
