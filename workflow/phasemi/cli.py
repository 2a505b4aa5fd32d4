"""The `phasemi` command."""

import argparse
import csv
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from phasemi import __version__
from phasemi.config.files import require_yaml
from phasemi.errors import PhasemiError
from phasemi.extras import require_extra
from phasemi.paths import ROOT

if TYPE_CHECKING:
    from phasemi.planning.plan import Plan

LOCAL_CONFIG = Path("config.yaml")
_PLUGINS = {
    "slurm": "snakemake_executor_plugin_slurm",
    "generic": "snakemake_executor_plugin_cluster_generic",
}
FULL_OUTPUT = "--full-output"
#: Whoever gives one of these wants to read Snakemake's own messages.
_LOUD = {FULL_OUTPUT, "--verbose", "--debug", "--debug-dag", "--printshellcmds", "-p", "--logger"}
_LOUD |= {"--show-failed-logs"}
_SNAKEMAKE = {
    "run": "run the workflow in this folder; takes Snakemake's arguments, and reads ./config.yaml",
    "demo": "run every study on a simulated cohort, offline",
    "resume": "as run, after one that was killed",
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "phasemi",
        description="Phase synchrony in motor-imagery EEG.",
        epilog=f"run, demo and resume show their progress; {FULL_OUTPUT} shows Snakemake's output.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _SNAKEMAKE.items():
        commands.add_parser(name, help=purpose)
    for name, purpose in (
        ("check", "read the config and the data, and say what a run would make"),
        ("plan", "estimate a run's download, disk, jobs and core-hours on this machine"),
        ("clean", "list, and with --yes delete, the stage files that the config does not use"),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.add_argument("--configfile", nargs="+", default=[], help="default: ./config.yaml")
        command.add_argument("--config", "-C", nargs="+", default=[], metavar="KEY=VALUE")
        if name == "clean":
            command.add_argument("--yes", action="store_true", help="delete them")
        else:
            command.add_argument("--cores", "-c", type=int, default=8, help="for the wall time")
    purpose = "write config.yaml and recordings.tsv for a folder of recordings"
    command = commands.add_parser("init", help=purpose, description=purpose)
    command.add_argument("folder", type=Path, nargs="?", default=Path())
    return parser


def _holds_real_scores(folder: Path) -> bool:
    scores = folder / "scores.csv"
    if not scores.exists():
        return False
    with scores.open(encoding="utf-8", newline="") as file:
        return any(row.get("simulated") == "False" for row in csv.DictReader(file))


def _with(arguments: list[str], option: str, first: str) -> list[str]:
    """Give a list option a first value; Snakemake would keep only the option's last use."""
    if option not in arguments:
        return [*arguments, option, first]
    at = arguments.index(option) + 1
    return [*arguments[:at], first, *arguments[at:]]


def snakemake_command(command: str, arguments: Sequence[str]) -> list[str]:
    """Also finds the bundled profiles by name: `--profile slurm`."""
    arguments = list(arguments)
    given = {argument.partition("=")[0] for argument in arguments}
    if command == "demo":
        arguments = _with(arguments, "--configfile", str(ROOT / "config" / "demo.yaml"))
        if _holds_real_scores(Path("results")):
            arguments = _with(arguments, "--config", "results_dir=results/demo")
    elif LOCAL_CONFIG.exists() and not given & {"--configfile", "--configfiles"}:
        arguments += ["--configfile", str(LOCAL_CONFIG)]
    if "--profile" in arguments[:-1]:
        at = arguments.index("--profile") + 1
        bundled = ROOT / "workflow" / "profiles" / arguments[at]
        if arguments[at] in _PLUGINS and not Path(arguments[at]).exists():
            arguments[at] = str(bundled)
            require_extra(_PLUGINS[bundled.name], "cluster", f"The profile {bundled.name}")
    cores = [] if "--profile" in given else ["--cores=all"]  # a later --cores wins
    cores = [] if any(word.startswith(("-j", "--jobs")) for word in given) else cores
    return [
        sys.executable,
        "-m",
        "snakemake",
        f"--snakefile={ROOT / 'Snakefile'}",
        *cores,
        *arguments,
    ]


def _configfiles(command: Sequence[str]) -> list[Path]:
    """Snakemake would refuse a broken one without saying where."""
    files, wanted = [], False
    for word in command:
        option, _, value = word.partition("=")
        if word.startswith("-"):
            wanted = option in ("--configfile", "--configfiles")
            files += [value] if wanted and value else []
        elif wanted:
            files.append(word)
    return [Path(file) for file in files if Path(file).is_file()]


def _plan(configfiles: Sequence[str], overrides: Sequence[str]) -> "Plan":
    """The plan that `phasemi run` would follow, given the same two options."""
    from snakemake.cli import parse_config
    from snakemake.common.configfile import load_configfile
    from snakemake.utils import update_config

    from phasemi.config.loading import load_config
    from phasemi.planning.build import build_plan
    from phasemi.studies.registry import STUDIES

    files = list(configfiles)
    if not files and LOCAL_CONFIG.exists():
        files = [str(LOCAL_CONFIG)]
    config: dict = {}
    for file in [ROOT / "config" / "config.yaml", *map(Path, files)]:
        require_yaml(file)
        try:
            update_config(config, load_configfile(file))
        except Exception as error:
            raise PhasemiError(f"Cannot read {file}: {error} Save it as YAML in UTF-8.") from None
    try:
        update_config(config, parse_config(overrides))
    except ValueError as error:
        raise PhasemiError(str(error)) from None
    return build_plan(load_config(config, files), STUDIES)


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    if argv and argv[0] in _SNAKEMAKE:
        try:
            command = snakemake_command(argv[0], [word for word in argv[1:] if word != FULL_OUTPUT])
            for file in _configfiles(command):
                require_yaml(file)
        except PhasemiError as error:
            print(f"phasemi: {error}", file=sys.stderr)
            return 1
        if argv[0] == "resume":
            unlocked = subprocess.run([*command, "--unlock"], stderr=subprocess.PIPE, text=True)
            if unlocked.returncode:
                print(unlocked.stderr, file=sys.stderr)
                return unlocked.returncode
        if not {"--ignore-incomplete", "--ii"} & set(argv):  # so that a stopped run goes on
            command.append("--rerun-incomplete")
        if _LOUD & {word.partition("=")[0] for word in argv}:
            os.execv(sys.executable, command)
        from phasemi.commands.run import run_quietly

        return run_quietly(command)
    arguments = _parser().parse_args(argv)
    try:
        if arguments.command == "init":
            from phasemi.commands.init import init

            print(init(arguments.folder, LOCAL_CONFIG))
        elif arguments.command == "check":
            from phasemi.commands.check import check

            print(check(_plan(arguments.configfile, arguments.config)))
        elif arguments.command == "clean":
            from phasemi.commands.clean import clean

            print(clean(_plan(arguments.configfile, arguments.config), delete=arguments.yes))
        else:
            from phasemi.commands.cost import estimate

            print(estimate(_plan(arguments.configfile, arguments.config), arguments.cores))
    except PhasemiError as error:
        print(f"phasemi: {error}", file=sys.stderr)
        return 1
    return 0
