"""Which files belong to whom: from a sheet, or from a BIDS folder."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from phasemi.datasets.own.tables import read_table
from phasemi.errors import PhasemiError, listing, unknown

FORMATS = (".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz")
KINDS = ("imagery", "movement", "rest")
_EVENT_COLUMNS = ("events", "events_file", "event_file", "events_path")


@dataclass(frozen=True)
class Entry:
    subject: str
    path: str
    session: str
    run: str
    kind: str
    where: str  # for messages
    events: str | None = None
    bids: bool = False

    def files(self) -> list[Path]:
        """The recording, the files that hold the rest of it, and its events."""
        path = Path(self.path)
        beside = [path.with_suffix(".fdt")] if path.suffix == ".set" else []
        if path.suffix.lower() == ".vhdr":
            header = path.read_text(encoding="utf-8", errors="replace")
            names = re.findall(r"^(?:Data|Marker)File=(.*?)\s*$", header, re.MULTILINE)
            beside = [path.parent / name for name in names]
        if path.suffix == ".fif":
            beside = _fif_parts(path)
        if self.bids:
            stem = path.name.rpartition("_")[0]
            beside += [path.with_name(f"{stem}_{part}.tsv") for part in ("events", "channels")]
        if self.events:
            beside.append(Path(self.events))
        return [path] + [file for file in beside if file.is_file()]


def _fif_parts(first: Path) -> list[Path]:
    """MNE continues a large `x_raw.fif` in `x_raw-1.fif`, `x_raw-2.fif` and so on."""
    parts: list[Path] = []
    while (part := first.with_name(f"{first.stem}-{len(parts) + 1}.fif")).is_file():
        parts.append(part)
    return parts


def _locate(text: str, folder: Path, where: str) -> str:
    """A path from a sheet, which may come from Windows, or spell its accents in another way."""
    name = text.strip("\"'").replace("\\", "/")
    for form in (name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))):  # type: ignore[arg-type]
        if (path := folder / Path(form).expanduser()).is_file():
            return str(path)
    if re.match(r"[A-Za-z]:/|//", name):
        # A path on a Windows drive: the longest tail of it that exists beside the sheet.
        parts = name.split("/")
        tails = (folder.joinpath(*parts[start:]) for start in range(1, len(parts)))
        if found := next(filter(Path.is_file, tails), None):
            return str(found)
    raise PhasemiError(
        f"{where}: {text} does not exist (looked for {folder / name}). Correct the path, which "
        "is relative to the sheet, or remove the row."
    )


def read_sheet(sheet: Path) -> list[Entry]:
    entries: list[Entry] = []
    optional = ("session", "run", "kind", *_EVENT_COLUMNS)
    listed: Counter[str] = Counter()
    for row in read_table(sheet, [["subject"], ["path"]], optional):
        cells = {k: "" if v.lower() == "n/a" else v for k, v in row.cells.items()}
        for column in ("subject", "path"):
            if not cells[column]:
                raise PhasemiError(f"{row.where}: `{column}` is empty. Fill it, or remove the row.")
        if (kind := cells.get("kind", "").lower() or "imagery") not in KINDS:
            raise PhasemiError(f"{row.where}: {unknown('kind', kind, KINDS)}")
        path = _locate(cells["path"], sheet.parent, row.where)
        if not path.lower().endswith(FORMATS):
            raise PhasemiError(
                f"{row.where}: {path} is none of {listing(FORMATS)}. List such a file."
            )
        table = next(filter(None, map(cells.get, _EVENT_COLUMNS)), None)
        events = table and _locate(table, sheet.parent, row.where)
        subject = unicodedata.normalize("NFC", cells["subject"])
        listed[subject] += 1
        session, run = cells.get("session") or "1", cells.get("run") or f"file{listed[subject]}"
        entries.append(Entry(subject, path, session, run, kind, row.where, events))
    if not entries:
        raise PhasemiError(f"{sheet} lists no recording. Add a row for each file.")
    return entries


def read_bids(root: Path, kinds: Mapping[str, str]) -> list[Entry]:
    entries, tasks = [], set()
    for path in sorted([*root.glob("sub-*/eeg/*_eeg.*"), *root.glob("sub-*/ses-*/eeg/*_eeg.*")]):
        if path.name.lower().endswith(FORMATS):
            parts = dict(re.findall(r"([a-z]+)-([^_]+)", path.name))
            tasks.add(task := parts.get("task", ""))
            guess = "rest" if task.lower().startswith("rest") else "imagery"
            if kind := kinds.get(task) if kinds else guess:
                session, run = parts.get("ses", "1"), f"{task}{parts.get('run', '')}"
                entries.append(
                    Entry(parts["sub"], str(path), session, run, kind, str(root), bids=True)
                )
    if not tasks:
        raise PhasemiError(
            f"{root} holds no sub-*/eeg/*_eeg file. Name the root of a BIDS dataset."
        )
    if strange := set(kinds) - tasks:
        raise PhasemiError(f"{root}: {unknown('task in `kinds`', strange.pop(), sorted(tasks))}")
    return entries
