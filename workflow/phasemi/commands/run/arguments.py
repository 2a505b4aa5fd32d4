"""From the arguments of `phasemi run`, `demo` and `resume` to Snakemake's."""

import csv
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from phasemi.config.files import given_or_local
from phasemi.errors import PhasemiError, require_extra
from phasemi.paths import REPLACED, ROOT
from phasemi.planning.snakemake_api import parse_arguments

FULL_OUTPUT = "--full-output"
#: With one of these options, Snakemake's own messages are shown. Under `--no-hooks` we could not
#: show the progress, and whoever gives one of the others wants to read them.
_LOUD = (
    "no_hooks", "verbose", "debug", "debug_dag", "printshellcmds", "logger", "show_failed_logs",
)  # fmt: skip
_READ = ("directory", "configfile", "config", "cores", "jobs", "profile")
#: The module that each bundled profile needs.
_PLUGINS = {
    "slurm": "snakemake_executor_plugin_slurm",
    "generic": "snakemake_executor_plugin_cluster_generic",
}


@dataclass(frozen=True, kw_only=True)
class Invocation:
    options: list[str]
    targets: list[str]  # "--" and all that follows it, where no option may stand
    configfiles: list[str]
    is_loud: bool

    def command(self) -> list[str]:
        return [sys.executable, "-m", "snakemake", *self.options, *self.targets]


def invocation(arguments: Sequence[str], *, demo: bool) -> Invocation:
    """The user's arguments, with our defaults and our config files added.

    Snakemake keeps only the last use of an option, so a list that we extend is given again.
    """
    end = arguments.index("--") if "--" in arguments else len(arguments)
    options = [word for word in arguments[:end] if word != FULL_OUTPUT]
    options = [f"--snakefile={ROOT / 'Snakefile'}", *_with_bundled_profiles(options)]
    given = parse_arguments(options, wanted=[*_READ, *_LOUD])
    directory = Path(given.directory or ".")
    if directory.is_file():
        raise PhasemiError(f"{directory} is not a folder. Correct `--directory`.")

    configfiles = [str(file) for file in given.configfile or ()]
    if demo:
        configfiles = [str(ROOT / "config" / "demo.yaml"), *configfiles]
        if _holds_real_scores(directory / "results"):
            options += ["--config", "results_dir=results/demo", *(given.config or ())]
    else:
        configfiles = given_or_local(configfiles, directory)
    if configfiles:
        options += ["--configfile", *configfiles]
    if not (given.cores or given.jobs or given.profile):
        options.append("--cores=all")
    options += ["--keep-going", "--ignore-incomplete", "--nolock"]  # whichever profile is read
    return Invocation(
        options=options,
        targets=list(arguments[end:]),
        configfiles=configfiles,
        is_loud=FULL_OUTPUT in arguments[:end] or any(getattr(given, name) for name in _LOUD),
    )


def _with_bundled_profiles(options: Sequence[str]) -> list[str]:
    """`--profile slurm` means ours, unless the working folder has one of that name."""
    words: list[str] = []
    for word in options:
        words += word.split("=", 1) if word.startswith("--profile=") else [word]
    for at, name in enumerate(words[1:], start=1):
        if words[at - 1] == "--profile" and name in _PLUGINS and not Path(name).exists():
            require_extra(_PLUGINS[name], "cluster", f"The profile {name}")
            words[at] = str(ROOT / "workflow" / "profiles" / name)
    return words


def _holds_real_scores(folder: Path) -> bool:
    """Also those that an unfinished run has set aside."""
    for scores in (folder / "scores.csv", folder / REPLACED / "scores.csv"):
        if scores.exists():
            with scores.open(encoding="utf-8", newline="") as file:
                if any(row.get("simulated") == "False" for row in csv.DictReader(file)):
                    return True
    return False
