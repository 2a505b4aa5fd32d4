"""From the arguments of `phasemi run`, `demo` and `resume` to Snakemake's."""

import argparse
import csv
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from phasemi.extras import require_extra
from phasemi.paths import ROOT

LOCAL_CONFIG = Path("config.yaml")
FULL_OUTPUT = "--full-output"
#: Whoever gives one of these wants to read Snakemake's own messages.
_LOUD = {
    FULL_OUTPUT, "--verbose", "--debug", "--debug-dag", "--printshellcmds", "-p", "--logger",
    "--show-failed-logs",
}  # fmt: skip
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

    def command(self, *more_options: str) -> list[str]:
        snakemake = [sys.executable, "-m", "snakemake", f"--snakefile={ROOT / 'Snakefile'}"]
        return [*snakemake, *self.options, *more_options, *self.targets]


def invocation(arguments: Sequence[str], *, demo: bool) -> Invocation:
    """The user's arguments, with our defaults and our config files added.

    Snakemake keeps only the last use of an option, so a list that we extend is given again.
    """
    end = arguments.index("--") if "--" in arguments else len(arguments)
    given = {word.partition("=")[0] for word in arguments[:end]}
    options = _with_bundled_profiles([word for word in arguments[:end] if word != FULL_OUTPUT])

    configfiles, settings = _config_options(options)
    if demo:
        configfiles = [str(ROOT / "config" / "demo.yaml"), *configfiles]
        if _holds_real_scores(Path("results")):
            options += ["--config", "results_dir=results/demo", *settings]
    else:
        configfiles = given_or_local(configfiles)
    if configfiles:
        options += ["--configfile", *configfiles]

    sets_jobs = any(word.startswith(("-j", "--jobs")) for word in given)
    if "--profile" not in given and not sets_jobs:
        options.insert(0, "--cores=all")  # the user's own --cores comes later, and wins
    if not given & {"--ignore-incomplete", "--ii"}:
        options.append("--rerun-incomplete")  # so that a stopped run goes on
    return Invocation(
        options=options,
        targets=list(arguments[end:]),
        configfiles=configfiles,
        is_loud=bool(given & _LOUD),
    )


def given_or_local(configfiles: Sequence[str]) -> list[str]:
    """Where no config file is given, the working folder's own serves."""
    if not configfiles and LOCAL_CONFIG.exists():
        return [str(LOCAL_CONFIG)]
    return list(configfiles)


def unread_config(configfiles: Sequence[str]) -> str | None:
    """A warning if these files take the place of the working folder's own."""
    given = {Path(file).resolve() for file in configfiles}
    if not given or not LOCAL_CONFIG.exists() or LOCAL_CONFIG.resolve() in given:
        return None
    both = shlex.join([str(LOCAL_CONFIG), *configfiles])
    return f"phasemi: ./{LOCAL_CONFIG} is not read. To add to it, write `--configfile {both}`."


def _config_options(options: Sequence[str]) -> tuple[list[str], list[str]]:
    """The values of `--configfile` and of `--config`, in any of their spellings."""
    parser = argparse.ArgumentParser("phasemi", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", default=[])
    parser.add_argument("--config", "-C", nargs="*", default=[])
    found, _ = parser.parse_known_args(options)
    return found.configfile, found.config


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
    scores = folder / "scores.csv"
    if not scores.exists():
        return False
    with scores.open(encoding="utf-8", newline="") as file:
        return any(row.get("simulated") == "False" for row in csv.DictReader(file))
