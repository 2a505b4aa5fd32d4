"""A dataset under `recordings`. Its files are checked before any job starts."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from phasemi import __version__
from phasemi.checksums import checksum
from phasemi.config.schema import RecordingsSettings
from phasemi.datasets.own.listing import Entry, read_bids, read_sheet
from phasemi.datasets.own.reader import Options, OwnReader
from phasemi.datasets.source import Description, Request, Source
from phasemi.errors import PhasemiError, listing, unknown
from phasemi.memo import remembered


class OwnSource(Source):
    def __init__(self, name: str, settings: RecordingsSettings, memo: Path) -> None:
        self.name, self.settings, self.memo = name, settings, memo
        self.options = Options(
            events=settings.events,
            rename=settings.rename,
            bad_channels=tuple(settings.bad_channels),
            montage=settings.montage,
            unit=settings.unit,
            stim_channel=settings.stim_channel,
        )
        self.root = Path(settings.sheet or settings.bids or "")
        is_bids = settings.bids or self.root.is_dir()
        entries = read_bids(self.root, settings.kinds) if is_bids else read_sheet(self.root)
        if all(entry.kind == "rest" for entry in entries):
            raise PhasemiError(
                f"{self.root} holds rest only, and so no trials to decode. Add task recordings."
            )
        self.entries: dict[str, list[Entry]] = {}
        first_listed: dict[Path, Entry] = {}
        for entry in entries:
            if (other := first_listed.setdefault(Path(entry.path).resolve(), entry)) is not entry:
                raise _twice(entry, other)
            self.entries.setdefault(entry.subject, []).append(entry)
        self.subjects = tuple(self.entries)
        self.facts: dict[Entry, dict[str, Any]] = {}
        if settings.montage:
            import mne

            if settings.montage not in (valid := mne.channels.get_builtin_montages()):
                raise unknown("montage", settings.montage, valid)

    def _inspect(self, entry: Entry) -> dict[str, Any]:
        def compute() -> dict[str, Any]:
            from phasemi.datasets.own.files import inspect

            return inspect(entry, self.options)

        if entry not in self.facts:
            files = [(file.name, checksum(file, self.memo)) for file in entry.files()]
            key = [__version__, files, entry.kind, asdict(self.options)]
            facts = remembered(self.memo, key, compute)
            if entry.kind != "rest" and not facts["counts"]:
                raise PhasemiError(
                    f"{entry.where}: {entry.path} holds none of the codes under "
                    f"`recordings.{self.name}.events` ({listing(self.settings.events) or 'unset'})."
                    f" {_found(facts['codes'])} Map the cues' codes to class names there, or give "
                    "the file the kind `rest`."
                )
            facts["sketch"] = np.array(facts["sketch"])
            for other, known in self.facts.items():
                if facts["sketch"] @ known["sketch"] > 0.999:
                    raise _twice(entry, other)
            self.facts[entry] = facts
        return self.facts[entry]

    def check(self, subjects: Collection[str]) -> None:
        """A code or a channel that the config names, but no file has, is a typing error."""
        from phasemi.datasets.names import standard_name
        from phasemi.datasets.own.events import matching_key

        files = [self._inspect(entry) for subject in subjects for entry in self.entries[subject]]
        codes = sum((Counter(facts["codes"]) for facts in files), Counter())
        if len(subjects) < len(self.subjects):
            return  # the other subjects' files may have them
        events = self.settings.events
        if unmatched := [
            key for key in events if not any(matching_key(c, {key: ""}) for c in codes)
        ]:
            first = self.entries[next(iter(subjects))][0]
            raise PhasemiError(
                f"{first.where}: neither {first.path} nor any other file holds the event code "
                f"{listing(unmatched)}. {_found(codes)} Correct `recordings.{self.name}.events`."
            )
        stored = dict.fromkeys(name for facts in files for name in facts["stored_names"])
        known = {standard_name(name) for name in (*stored, *self.settings.rename.values())}
        for name in (*self.settings.rename, *self.settings.bad_channels):
            if standard_name(name) not in known:
                raise PhasemiError(
                    f"Config `recordings.{self.name}`: {unknown('channel', name, stored)}"
                )

    def describe(self, subject: str) -> Description:
        from phasemi.datasets.assembly import common_layout

        entries = self.entries[subject]
        files = [self._inspect(entry) for entry in entries]
        origin = entries[0].where
        names, sfreq, notes = common_layout(
            [facts["names"] for facts in files], [facts["sfreq"] for facts in files], origin
        )
        if flat := sorted({n for f in files for n in f["all_names"] if n not in f["names"]}):
            notes.append(f"Flat channels dropped: {listing(flat)}.")
        tasks = [
            (entry, f) for entry, f in zip(entries, files, strict=True) if entry.kind != "rest"
        ]
        spans = [facts["span"] for _, facts in tasks if facts["span"]] or [(-60.0, 60.0)]
        span = (max(first for first, _ in spans), min(last for _, last in spans))
        gaps = [facts["gap"] for _, facts in tasks if facts["gap"]]
        runs = Counter(kind for kind, _, _ in {(e.kind, e.session, e.run) for e, _ in tasks})
        task_seconds = min(self.settings.task_seconds, span[1], *gaps)
        leads = [facts["lead"] for _, facts in tasks]
        runs_of = defaultdict(set)
        for entry, facts in tasks:
            for label in facts["counts"]:
                runs_of[label].add(f"{entry.session}/{entry.run}")
        return Description(
            eeg=tuple(name for name in names if name not in files[0]["eog"]),
            eog=tuple(name for name in names if name in files[0]["eog"]),
            sfreq=sfreq,
            counts=dict(sorted(sum((Counter(f["counts"]) for f in files), Counter()).items())),
            task_seconds=task_seconds,
            seconds=sum(facts["seconds"] for facts in files),
            span=span,
            pause=min(leads + [gap - task_seconds for gap in gaps], default=0),
            runs_of={label: tuple(sorted(runs)) for label, runs in runs_of.items()},
            has_rest=len(tasks) < len(entries),
            sessions=len({entry.session for entry, _ in tasks}),
            runs=max(runs.values(), default=0),
            notes=(*notes, *(note for facts in files for note in facts["notes"])),
            origin=origin,
        )

    def own_files(self) -> list[Path]:
        return [file for own in self.entries.values() for entry in own for file in entry.files()]

    def request(
        self, subject: str, labels: Collection[str], rest: bool, first_session: bool
    ) -> Request:
        entries = self.entries[subject]
        reader = OwnReader(
            # A stored recording outlives the sheet's row numbers, so its messages name none.
            entries=tuple(replace(entry, where=str(self.root)) for entry in entries),
            roles=tuple((entry.session, entry.run, entry.kind) for entry in entries),
            options=self.options,
            task_seconds=self.describe(subject).task_seconds,
        )
        files = tuple(str(file) for entry in entries for file in entry.files())
        return Request(reader=reader, own_files=files)


def _found(codes: dict[str, int]) -> str:
    counted = (f"'{code}' ({count})" for code, count in sorted(codes.items()))
    return f"Codes found, with counts: {listing(counted, 40) or 'none'}."


def _twice(entry: Entry, other: Entry) -> PhasemiError:
    return PhasemiError(
        f"{entry.where}: {entry.path} is the same recording as {other.path} ({other.where}). "
        "Listed twice, its trials would leak from training into test. Remove one."
    )
