"""`phasemi init`: a commented config and a sheet for a folder of recordings."""

import csv
import json
import os
import re
from collections import Counter
from pathlib import Path

from phasemi.datasets.own.events import SELF_NAMED
from phasemi.datasets.own.files import load
from phasemi.datasets.own.listing import FORMATS, Entry, read_bids
from phasemi.datasets.own.reader import Options
from phasemi.errors import PhasemiError, listing

SHEET = Path("recordings.tsv")
#: The cues that the GDF standard defines.
_KNOWN = {"769": "left_hand", "770": "right_hand", "771": "feet", "772": "tongue"}
_TEMPLATE = """\
# Check it with `phasemi check`, and run it with `phasemi run`.
datasets: [mylab]
studies: [phase, tfpf, psnet, wpli, benchmark]
budget: quick  # for a first look; then standard

recordings:
  mylab:
    {source}
    # Give each cue's code a class. left_hand, right_hand, hands, feet and tongue fit the papers'
    # tasks; any other name works too. Codes that stay commented out are ignored.
    events:
{events}
    # rename: {{"Channel 1": C3}}  # 10-05 names give scalp maps and the channel controls
    # bad_channels: [T8]
    # unit: auto  # or V, mV, uV
    # task_seconds: 4  # how long the task lasts after a cue
"""


def _guess(path: Path, folder: Path) -> Entry:
    """Subject, session, run and kind, as far as the path shows them."""
    relative = path.relative_to(folder)

    def part(pattern: str) -> str:
        found = re.search(pattern, relative.as_posix(), re.IGNORECASE)
        return found[1] if found else ""

    subject = part(r"(?<![a-z])sub-([a-z0-9]+)") or part(
        r"(?<![a-z\d])(?:subject|subj?|s|p)[-_ ]?(\d+)"
    )
    subject = subject or (relative.parts[0] if len(relative.parts) > 1 else path.name.split(".")[0])
    session, run = part(r"ses(?:sion)?[-_ ]?(\d+)"), part(r"(?<![a-z])r(?:un)?[-_ ]?(\d+)")
    kind = "rest" if part(r"(?<![a-z])(rest|baseline)") else "imagery"
    return Entry(subject, str(path), session, run, kind, str(folder))


def _events(entries: list[Entry]) -> tuple[str, list[str]]:
    """The lines under `events`, and what could not be read."""
    options = Options(unit="V")
    codes: Counter[str] = Counter()
    problems = []
    for entry in entries:
        try:
            codes.update({} if entry.kind == "rest" else load(entry, options).codes)
        except PhasemiError as error:
            problems.append(str(error))
    known, lines = _KNOWN | {name: name for name in SELF_NAMED}, []
    for code, count in sorted(codes.most_common(40)):
        line = f"{json.dumps(code, ensure_ascii=False)}: {known.get(code, 'class_name')}"
        lines.append(f"      {'' if code in known else '# '}{line}  # {count} events")
    return "\n".join(
        lines or ["      # No event was found; name a table in the `events` column."]
    ), problems


def init(folder: Path, config: Path) -> str:
    if not folder.is_dir():
        raise PhasemiError(f"{folder} is not a folder. Name the one that holds the recordings.")
    is_bids = (folder / "dataset_description.json").exists()
    for path in [config] if is_bids else [config, SHEET]:
        if path.exists():
            raise PhasemiError(f"{path} exists already. Move it away, or run in another folder.")
    if is_bids:
        entries, source = (
            read_bids(folder, {}),
            f"bids: {json.dumps(str(folder), ensure_ascii=False)}",
        )
    else:
        files = [path for path in sorted(folder.rglob("*")) if path.name.lower().endswith(FORMATS)]
        hidden = re.compile(r"(^|/)(\.|results/)")
        files = [path for path in files if not hidden.search(path.relative_to(folder).as_posix())]
        if not files:
            raise PhasemiError(f"{folder} holds no recording ({listing(FORMATS)}). Name another.")
        entries, source = [_guess(path, folder) for path in files], f"sheet: {SHEET}"
    events, problems = _events(entries)
    config.write_text(_TEMPLATE.format(source=source, events=events), encoding="utf-8")
    if not is_bids:
        with SHEET.open("w", encoding="utf-8", newline="") as file:
            rows = [
                (e.subject, os.path.relpath(e.path), e.session, e.run, e.kind, "") for e in entries
            ]
            header = ("subject", "path", "session", "run", "kind", "events")
            csv.writer(file, "excel-tab", lineterminator="\n").writerows([header, *rows])
    subjects = len({entry.subject for entry in entries})
    guessed = "" if is_bids else f"Correct the guessed subjects and kinds in {SHEET}. "
    return "\n".join(
        [
            f"Found {len(entries)} recording(s) of {subjects} subject(s).",
            *(f"Problem: {problem}" for problem in problems),
            f"{guessed}Give the cues their classes in {config}, then run `phasemi check`.",
        ]
    )
