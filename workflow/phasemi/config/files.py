"""Find the config files, and say where in one something stands."""

import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import yaml

from phasemi.errors import PhasemiError
from phasemi.paths import ROOT

LOCAL_CONFIG = Path("config.yaml")


def given_or_local(configfiles: Sequence[str], directory: Path) -> list[str]:
    """Where no file is given, the one in the run's `directory` serves. If that one is passed over,
    or another folder is named and has none, a warning is printed."""
    configfiles = [_bundled_if_absent(file) for file in configfiles]
    local = directory / LOCAL_CONFIG
    if not local.exists():
        if not configfiles and directory != Path():
            print(f"phasemi: There is no {local}, so the defaults apply.", file=sys.stderr)
        return list(configfiles)
    if configfiles and local.resolve() not in {Path(file).resolve() for file in configfiles}:
        both = shlex.join([str(local), *configfiles])
        warning = f"phasemi: {local} is not read. To add to it, write `--configfile {both}`."
        print(warning, file=sys.stderr)
    return list(configfiles) or [str(local)]


def _bundled_if_absent(file: str) -> str:
    """`config/first.yaml` means phasemi's own, unless the working folder has a folder `config`."""
    folder, bundled = Path(file).parent, ROOT / file
    if folder != Path("config") or folder.exists() or not bundled.is_file():
        return file
    print(f"phasemi: Using the {file} that comes with phasemi: {bundled}", file=sys.stderr)
    return str(bundled)


def require_yaml(path: Path) -> None:
    """Refuse a file that is not YAML, with the line."""
    try:
        text = path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise PhasemiError(f"{path}, line {line}: this is not UTF-8. Save it as such.") from None
    except OSError as error:
        raise PhasemiError(f"Cannot read {path}: {error.strerror}. Correct its path.") from None
    try:
        yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        if path.suffix == ".json":  # which may be indented by tabs
            return
        mark, begun = error.problem_mark, error.context_mark
        line = mark.line + 1 if mark else 1
        since = f", from line {begun.line + 1}" if begun and begun.line + 1 != line else ""
        context = f" ({error.context}{since})" if error.context else ""
        raise PhasemiError(
            f"{path}, line {line}: {error.problem}{context}. Indent by spaces, close each bracket "
            "and quote, and put a Windows path in single quotes."
        ) from None
    except yaml.reader.ReaderError as error:
        line = text[: error.position].count("\n") + 1
        raise PhasemiError(f"{path}, line {line}: {error.reason}. Save it as UTF-8.") from None


def line_of(keys: Sequence[str], value: object, files: Sequence[str | Path]) -> str | None:
    """The file and the line that last set these nested keys, unless `--config` has overruled it."""
    for file in reversed(files):
        with suppress(OSError, ValueError, yaml.YAMLError, StopIteration):
            node = yaml.compose(Path(file).read_text(encoding="utf-8-sig"), yaml.SafeLoader)
            key = None
            for name in keys:
                pairs = node.value if isinstance(node, yaml.MappingNode) else []
                key, node = next(pair for pair in pairs if pair[0].value == name)
            stated = f"{key and key.value} {yaml.serialize(node)}".lower()
            if key and (not isinstance(value, str) or value.lower() in stated):
                return f"{file}, line {key.start_mark.line + 1}"
            return None
    return None
