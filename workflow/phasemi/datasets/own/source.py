"""A dataset under `recordings`. Its files are checked before any job starts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from phasemi.config.schema import RecordingsSettings
from phasemi.datasets.own.facts import Facts, facts_of, trace_of
from phasemi.datasets.own.listing import Entry, narrowed, read_bids, read_sheet
from phasemi.datasets.own.reader import Options, OwnReader
from phasemi.datasets.source import Description, Request, Source
from phasemi.errors import PhasemiError, listing, unknown
from phasemi.memo import remembered

#: With more files than this, a copy is sought only among a subject's own, or if it is whole.
ALL_PAIRS_UP_TO = 60


class OwnSource(Source):
    def __init__(self, name: str, settings: RecordingsSettings, memo: Path) -> None:
        self.name, self.settings, self.memo = name, settings, memo
        self.options = Options(
            events=settings.events,
            rename=settings.rename,
            bad_channels=tuple(settings.bad_channels),
            eeg_channels=tuple(settings.eeg_channels),
            montage=settings.montage and _montage(settings.montage),
            unit=settings.unit,
            stim_channel=settings.stim_channel,
            cue=settings.cue,
            task_seconds=settings.task_seconds,
            sfreq=settings.sfreq,
            channels=tuple(settings.channels),
            variables={str(role): name for role, name in settings.variables.items()},
            start=settings.start,
            stream=settings.stream,
        )
        self.root = Path(settings.sheet or settings.bids or "")
        is_bids = settings.bids or self.root.is_dir()
        self.listed = read_bids(self.root, settings.kinds) if is_bids else read_sheet(self.root)
        entries = narrowed(self.listed, settings.tasks, settings.sessions, settings.runs)
        if all(entry.kind == "rest" for entry in entries):
            raise PhasemiError(
                f"{self.root} holds rest only, and so no trials to decode. Add task recordings."
            )
        self.entries: dict[str, list[Entry]] = {}
        for entry in entries:
            self.entries.setdefault(entry.subject, []).append(entry)
        self.subjects = tuple(self.entries)
        self.facts: dict[Entry, Facts] = {}

    def _facts(self, entry: Entry) -> Facts:
        if entry.problem:
            raise PhasemiError(entry.problem)
        if entry not in self.facts:
            facts = facts_of(entry, self.options, self.memo)
            if entry.kind != "rest" and not facts.labels:
                raise self._no_trials(entry, facts)
            self.facts[entry] = facts
        return self.facts[entry]

    def _no_trials(self, entry: Entry, facts: Facts) -> PhasemiError:
        if facts.lost:
            why = listing(f"{count} {reason}" for reason, count in facts.lost.items())
            return PhasemiError(
                f"{entry.where}: {entry.path} gives no trial. Its cues are: {why}. Correct "
                "`events` or `task_seconds`, or remove the file from the list."
            )
        return PhasemiError(
            f"{entry.where}: {entry.path} holds none of the codes under "
            f"`recordings.{self.name}.events` ({listing(self.settings.events) or 'unset'}). "
            f"{_found(facts.codes)} Map the cues' codes to class names there, or give the file "
            "the kind `rest`."
        )

    def check(self, subjects: Collection[str]) -> None:
        """Every broken file is named at once."""
        entries = [entry for subject in subjects for entry in self.entries[subject]]
        problems = []
        for entry in entries:
            try:
                self._facts(entry)
            except PhasemiError as error:
                problems.append(str(error))
        problems += self._copies([entry for entry in entries if entry in self.facts])
        if len(problems) > 1:
            raise PhasemiError(
                "\n- ".join([f"{len(problems)} problems in {self.name}:", *problems])
            )
        if problems:
            raise PhasemiError(problems[0])
        if len(subjects) == len(self.subjects):  # or the other subjects' files may have them
            self._require_named(entries)

    def _copies(self, entries: Sequence[Entry]) -> list[str]:
        keys = [(entry.subject, self.facts[entry].key) for entry in entries]
        pairs = remembered(self.memo, ["copies", keys], lambda: self._copy_pairs(entries))
        return [
            f"{entries[copy].where}: {entries[copy].path} is the same recording as "
            f"{entries[first].path} ({entries[first].where}), or is filtered or cut from it. "
            "Listed twice, its trials would leak from training into test. Remove one."
            for first, copy in pairs
        ]

    def _copy_pairs(self, entries: Sequence[Entry]) -> list[tuple[int, int]]:
        from phasemi.datasets.own.copies import same_signal

        facts = [self.facts[entry] for entry in entries]
        traces = [
            trace_of(entry, self.options, self.memo, own.key)
            for entry, own in zip(entries, facts, strict=True)
        ]
        found: dict[int, int] = {}
        for first, second in combinations(range(len(entries)), 2):
            one, other = entries[first], entries[second]
            alike = facts[first].labels == facts[second].labels
            alike = alike and abs(facts[first].seconds - facts[second].seconds) < 1
            if (one.kind == "rest") != (other.kind == "rest") and one.subject == other.subject:
                sought = abs(facts[first].seconds - facts[second].seconds) < 1  # else cut from it
            else:
                sought = len(entries) <= ALL_PAIRS_UP_TO or one.subject == other.subject or alike
            share_a_trial = not set(facts[first].signatures).isdisjoint(facts[second].signatures)
            if share_a_trial or (sought and same_signal(traces[first], traces[second])):
                found.setdefault(second, first)
        return [(first, copy) for copy, first in found.items()]

    def _require_named(self, entries: Sequence[Entry]) -> None:
        """A code or a channel that the config names, but no file has, is a typing error."""
        from phasemi.datasets.channel_names import standard_name
        from phasemi.datasets.own.events import matching_key

        files, settings = [self.facts[entry] for entry in entries], self.settings
        codes = sum((Counter(facts.codes) for facts in files), Counter())
        unmatched = [k for k in settings.events if not any(matching_key(c, {k: ""}) for c in codes)]
        if unmatched:
            raise PhasemiError(
                f"{entries[0].where}: neither {entries[0].path} nor any other file holds the event "
                f"code {listing(unmatched)}. {_found(codes)} Correct "
                f"`recordings.{self.name}.events`."
            )
        stored = dict.fromkeys(name for facts in files for name in facts.stored_names)
        known = {standard_name(name) for name in (*stored, *settings.rename.values())}
        for name in (*settings.rename, *settings.bad_channels, *settings.eeg_channels):
            if standard_name(name) not in known:
                raise PhasemiError(
                    f"Config `recordings.{self.name}`: {unknown('channel', name, stored)}"
                )

    def describe(self, subject: str) -> Description:
        from phasemi.datasets.assembly import common_layout

        entries = self.entries[subject]
        files = [self._facts(entry) for entry in entries]
        origin = entries[0].where
        names, sfreq, notes = common_layout(
            [facts.names for facts in files], [facts.sfreq for facts in files], origin
        )
        tasks = {entry: self.facts[entry] for entry in entries if entry.kind != "rest"}
        spans = [facts.span for facts in tasks.values() if facts.span] or [[-60.0, 60.0]]
        span = (max(first for first, _ in spans), min(last for _, last in spans))
        gaps = [facts.gap for facts in tasks.values() if facts.gap]
        leads = [facts.lead for facts in tasks.values() if facts.lead is not None]
        runs = Counter(kind for kind, _, _ in {(e.kind, e.session, e.run) for e in tasks})
        task_seconds = min(self.settings.task_seconds, span[1], *gaps)
        runs_of = defaultdict(set)
        for entry, facts in tasks.items():
            for label in facts.labels:
                runs_of[label].add(f"{entry.session}/{entry.run}")
        return Description(
            eeg=tuple(name for name in names if name not in files[0].eog),
            eog=tuple(name for name in names if name in files[0].eog),
            sfreq=sfreq,
            counts=dict(sorted(sum((facts.counts for facts in files), Counter()).items())),
            task_seconds=task_seconds,
            seconds=sum(facts.seconds for facts in files),
            span=span,
            pause=min(leads + [gap - task_seconds for gap in gaps], default=0),
            runs_of={label: tuple(sorted(runs)) for label, runs in runs_of.items()},
            order=tuple(tuple(facts.labels) for facts in tasks.values()),
            has_rest=len(tasks) < len(entries),
            sessions=len({entry.session for entry in tasks}),
            runs=max(runs.values(), default=0),
            notes=tuple(dict.fromkeys([*notes, *(note for own in files for note in own.notes)])),
            warnings=tuple(
                f"{entry.path}: {text}" for entry in entries for text in self.facts[entry].warnings
            ),
            lost=dict(sum((Counter(facts.lost) for facts in files), Counter())),
            ignored=dict(sum((Counter(facts.ignored) for facts in files), Counter())),
            origin=origin,
        )

    def own_files(self) -> list[Path]:
        return [file for entry in self.listed if not entry.problem for file in entry.files()]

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


def _montage(name: str) -> str:
    """MNE's spelling of it."""
    import mne

    valid = {own.lower(): own for own in mne.channels.get_builtin_montages()}
    if (known := valid.get(name.lower().replace("standard_", "colin27_"))) is None:
        raise unknown("montage", name, valid.values())
    return str(known)


def _found(codes: dict[str, int]) -> str:
    counted = (f"'{code}' ({count})" for code, count in sorted(codes.items()))
    return f"Codes found, with counts: {listing(counted, 40) or 'none'}."
