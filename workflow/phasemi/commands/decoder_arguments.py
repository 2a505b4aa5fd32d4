"""The arguments of `predict`, `replay` and `live`, which use a saved decoder."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from phasemi.errors import PhasemiError

DECODER_COMMANDS = {
    "predict": "apply a saved decoder to each cue of a recording",
    "replay": "step a saved decoder through a recording, as if it were live",
    "live": "run a saved decoder on an LSL stream, and publish its commands",
}


def add_decoder_commands(commands: Any) -> None:
    """`commands` is what `add_subparsers` returns."""
    for name, purpose in DECODER_COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.add_argument("decoder", type=Path, help="a file under results/decoders/")
        if name == "live":
            _add_stream_arguments(command)
        else:
            _add_recording_arguments(command)
        row = "cue" if name == "predict" else "step"
        command.add_argument("--out", type=Path, metavar="FILE.csv", help=f"a row for each {row}")
        command.add_argument(
            "--recentre",
            action="store_true",
            help="adapt to changed channel gains and correlations, as on another day; this uses "
            "the last 2 minutes of signal, and no labels",
        )
        if name != "predict":
            command.add_argument(
                "--threshold",
                type=float,
                help="from 0 to 1; a higher one gives fewer commands; default: the decoder's own",
            )
        command.add_argument(
            "--config",
            "-C",
            nargs="+",
            action="extend",
            default=[],
            metavar="KEY=VALUE",
            help="how to read the signal, as in 'events={1: left_hand}'; it takes the keys of "
            "the config's `recordings.<name>`, and overrides those saved with the decoder",
        )


def _add_recording_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("recording", type=Path, help="in any format that a run reads")
    command.add_argument(
        "--events", type=Path, metavar="FILE", help="a table of events, if the recording has none"
    )
    command.add_argument(
        "--kind",
        choices=["imagery", "movement"],
        help="whether the movements were imagined or executed; needed only if the decoder has "
        "classes of both kinds",
    )


def _add_stream_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("--stream", required=True, metavar="NAME", help="the EEG stream's name")
    command.add_argument(
        "--output", metavar="NAME", help="the name to publish under; default: phasemi-<stream>"
    )
    command.add_argument(
        "--seconds", type=float, default=float("inf"), help="stop after so long; default: at Ctrl-C"
    )


def reading_settings(pairs: Sequence[str]) -> dict[str, Any]:
    """From the words after `--config`, whose values are YAML."""
    settings = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        try:
            settings[key] = yaml.safe_load(value)
        except yaml.YAMLError:
            equals = ""
        if not equals:
            raise PhasemiError(
                f"`--config` cannot read {pair}. Write KEY=VALUE, as in 'events={{1: left_hand}}'."
            )
    return settings
