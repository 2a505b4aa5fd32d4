"""Keep an earlier run's report, scores, tables, figures and decoders from passing for this run's.

Snakemake removes an output only when its job starts, and that job may never start. So a run first
moves into `REPLACED` whatever contradicts it.
"""

import glob
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from phasemi.errors import PhasemiError
from phasemi.paths import REPLACED, slug
from phasemi.planning.build import build_plan
from phasemi.planning.plan import Plan
from phasemi.planning.study import Study
from phasemi.stages.base import Output

#: Ends the name of a file that was set aside beside an earlier one.
_NUMBER = re.compile(r"\.~\d+~$")


def contradicting(
    plan: Plan, studies: Mapping[str, Study], outdated: Callable[[list[Output]], Collection[str]]
) -> list[Path]:
    """The outputs' files that the plan's config would not make as they are.

    A study that the plan does not ask for is judged as the same config would plan it. A dataset
    that it does not ask for is left alone.
    """
    outputs, found = list(plan.outputs), set()
    planned = {(cohort.study.name, cohort.dataset) for cohort in plan.cohorts}
    for dataset in {dataset for _, dataset in planned}:
        found |= set(_made(plan.results, f"subjects/{slug(dataset)}"))
        for name, study in studies.items():
            folders = [f"{folder}/{slug(dataset)}" for folder in (name, *study.other_folders)]
            files = {file for folder in folders for file in _made(plan.results, folder)}
            found |= files
            if files and (name, dataset) not in planned:
                asked = plan.config.model_copy(update={"studies": [name], "datasets": [dataset]})
                with suppress(PhasemiError):  # this config cannot make them at all
                    other = build_plan(asked, studies, prefix=plan.prefix)
                    outputs += [own for own in other.outputs if own.name.startswith(tuple(folders))]
    stale = outdated(outputs)
    found |= {Path(file) for output in plan.outputs for file in output.files}
    found -= {Path(file) for own in outputs if own.name not in stale for file in own.files}
    return sorted(filter(Path.exists, found))


def _made(results: str, folder: str) -> Iterator[Path]:
    """The files in that folder that a job has made, by its record or its log, and not a user."""
    for root in (Path(results, "provenance"), Path(results, "logs")):
        for trace in (root / folder).rglob("*.*"):
            stem = Path(results, trace.relative_to(root).with_suffix(""))
            yield from filter(Path.is_file, stem.parent.glob(f"{glob.escape(stem.name)}.*"))


def set_aside(files: Iterable[Path], results: str) -> None:
    """One that is there already is kept too, since it may have taken days to compute."""
    for file in files:
        first = Path(results, REPLACED, file.relative_to(results))
        names = (Path(f"{first}.~{number}~") if number else first for number in count())
        first.parent.mkdir(parents=True, exist_ok=True)
        file.replace(next(name for name in names if not name.exists()))


def kept(results: str) -> list[Path]:
    return sorted(filter(Path.is_file, Path(results, REPLACED).rglob("*")))


def discard_replaced(results: str) -> None:
    """Those that have been made again. Only `phasemi clean` deletes the others."""
    for file in kept(results):
        name = _NUMBER.sub("", str(file.relative_to(Path(results, REPLACED))))
        if Path(results, name).exists():
            file.unlink()
