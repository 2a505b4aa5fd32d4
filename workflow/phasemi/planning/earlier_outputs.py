"""Keep an earlier run's report, scores, tables, figures and decoders from passing for this run's.

Snakemake removes an output only when its job starts, and that job may never start. So a run first
moves into `REPLACED` whatever contradicts it.
"""

import glob
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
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

    What the plan does not ask for is judged as the same config would plan it. A dataset of which
    the config says nothing is left alone.
    """
    outputs, made = list(plan.outputs), {output.name for output in plan.outputs}
    planned = {(cohort.study.name, cohort.dataset) for cohort in plan.cohorts}
    for dataset in {dataset for _, dataset in planned} | set(plan.config.recordings):
        made |= _names_made(plan.results, [f"subjects/{slug(dataset)}"])
        for name, study in studies.items():
            folders = [f"{folder}/{slug(dataset)}" for folder in (name, *study.other_folders)]
            made |= (of_study := _names_made(plan.results, folders))
            if of_study and (name, dataset) not in planned:
                asked = plan.config.model_copy(update={"studies": [name], "datasets": [dataset]})
                with suppress(PhasemiError):  # this config cannot make them at all
                    other = build_plan(asked, studies, prefix=plan.prefix)
                    outputs += [output for output in other.outputs if output.name in of_study]
    stale = outdated(outputs)
    current = [output for output in outputs if output.name not in stale]
    names = made - {output.name for output in current}
    files = {file for name in names for file in Path(plan.results).glob(f"{glob.escape(name)}.*")}
    return sorted(files - {Path(file) for output in current for file in output.files})


def _names_made(results: str, folders: Iterable[str]) -> set[str]:
    """Of the outputs in these folders that have a job's record or log, and so are no user's."""
    return {
        trace.relative_to(root).with_suffix("").as_posix()
        for root in (Path(results, "provenance"), Path(results, "logs"))
        for folder in folders
        for trace in filter(Path.is_file, (root / folder).rglob("*"))
    }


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
            with suppress(OSError):  # which ends at the first folder that is not empty
                os.removedirs(file.parent)
