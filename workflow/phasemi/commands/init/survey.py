"""What `phasemi init` finds in a folder: recordings, their codes, and what they do not say."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from phasemi.datasets import placing
from phasemi.datasets.own.companions import files_of
from phasemi.datasets.own.copies import Trace, same_signal
from phasemi.datasets.own.cues.events import SELF_NAMED
from phasemi.datasets.own.facts import Facts
from phasemi.datasets.own.file_errors import MissingSettingError
from phasemi.datasets.own.files import load
from phasemi.datasets.own.listing import ARRAYS, FORMATS, TEXT, Entry, read_bids, require_kinds
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.source import ALL_PAIRS_UP_TO, delay_question
from phasemi.datasets.recording import Recording
from phasemi.errors import PhasemiError, listing

#: The cues that the GDF standard defines, and OpenViBE's names for them.
_GDF = {"769": "left_hand", "770": "right_hand", "771": "feet", "772": "tongue"}
_OPENVIBE = {"OVTK_GDF_Left": "left_hand", "OVTK_GDF_Right": "right_hand"}
#: Answers that stand in for the user's, so that a file's codes can still be listed.
_STAND_INS = Options(events={"": "no class"}, unit="V", events_clock="first_sample")
_TABLE = re.compile(r"[_.-](events?|labels?|markers?)$", re.IGNORECASE)
_DERIVED = re.compile(r"filt|clean|proc|ica|resamp|epo|copy", re.IGNORECASE)
FEWEST_SAMPLES = 500  # a shorter table is no recording


@dataclass
class Survey:
    entries: list[Entry] = field(default_factory=list)
    codes: Counter[str] = field(default_factory=Counter)
    guessed: dict[str, object] = field(default_factory=dict)  # settings that the files agree on
    #: The settings that the user must give, each with the first question that it answers.
    asked: dict[str, MissingSettingError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def ask(self, *questions: MissingSettingError | None) -> None:
        for question in filter(None, questions):
            self.asked.setdefault(question.key, question)

    def add(self, entry: Entry, recording: Recording, facts: Facts) -> None:
        self.entries.append(entry)
        if entry.kind != "rest":
            self.codes.update(facts.codes)
        for key, value in facts.guessed.items():
            if key != "cue_delay" and self.guessed.setdefault(key, value) != value:
                self.guessed[key] = {}
        if not placing.known(recording.positions).any():
            self.ask(MissingSettingError("channels", ""))


def known_classes(codes: Collection[str]) -> dict[str, str]:
    """A lone GDF cue may stand for anything, so classes are filled in only for left and right."""
    known = {name: name for name in SELF_NAMED}
    for standard in (_GDF, _OPENVIBE):
        if set(list(standard)[:2]) <= set(codes):
            known |= standard
    return {code: label for code, label in known.items() if code in codes}


def _load(entry: Entry) -> tuple[Recording, Facts, MissingSettingError | None]:
    """The file, and the first question that a run would ask about it."""
    if entry.problem:
        raise PhasemiError(entry.problem)
    try:
        classes = known_classes([*SELF_NAMED, *_GDF, *_OPENVIBE])
        return *_with_eeg(entry, Options(events=classes)), None
    except MissingSettingError as error:
        question = error
    options = _STAND_INS
    if question.key == "sfreq":
        options = replace(options, sfreq=question.example or 250)
    recording, facts = _with_eeg(entry, options)
    is_about_cues = question.key in ("repeated_cues", "stim_channel")
    return recording, facts, None if is_about_cues and not known_classes(facts.codes) else question


def _with_eeg(entry: Entry, options: Options) -> tuple[Recording, Facts]:
    recording, facts = load(entry, options)
    if recording is None:
        raise MissingSettingError(facts.missing_setting, f"{entry.origin}: {facts.no_eeg}")
    return recording, facts


def survey_bids(root: Path) -> Survey:
    found = Survey()
    for entry in read_bids(root, {}):
        try:
            recording, facts, question = _load(entry)
        except PhasemiError as error:
            found.entries.append(entry)
            found.problems.append(str(error))
            continue
        found.add(entry, recording, facts)
        found.ask(question)
    try:
        require_kinds(found.entries)
    except MissingSettingError as error:
        found.ask(error)
    return found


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
    session = part(r"(?<![a-z])ses-([a-z0-9]+)") or part(r"ses(?:sion)?[-_ ]?(\d+)")
    run = part(r"(?<![a-z])run-([a-z0-9]+)") or part(r"(?<![a-z])r(?:un)?[-_ ]?(\d+)")
    kind = "rest" if part(r"(?<![a-z])(rest|baseline)") else "imagery"
    return Entry(subject, str(path), session, run, kind, str(folder))


def _candidates(folder: Path) -> list[Entry]:
    """Originals come before what seems to be made from them, and a table goes with its file."""
    passed_over = re.compile(r"(^|/)(\.|results/)|\.mff/")
    files = [path for path in sorted(folder.rglob("*")) if path.name.lower().endswith(FORMATS)]
    files = [path for path in files if not passed_over.search(path.relative_to(folder).as_posix())]
    parts = {part for path in files for part in files_of(path, bids=False)[1:]}
    files = [path for path in files if path not in parts]
    tables = {
        path.with_name(_TABLE.sub("", path.stem)): path
        for path in files
        if path.suffix.lower() in (*TEXT, *ARRAYS) and _TABLE.search(path.stem)
    }
    entries = []
    for path in files:
        if path not in tables.values():
            table = tables.get(path.with_name(re.sub(r"[_-](raw|eeg)$", "", path.stem)))
            entries.append(replace(_guess(path, folder), events=str(table) if table else None))

    def order(entry: Entry) -> tuple[bool, bool, int]:
        path = Path(entry.path)
        return bool(_DERIVED.search(path.name)), path.suffix.lower() in ARRAYS, len(path.name)

    return sorted(entries, key=order)


def survey_folder(folder: Path) -> Survey:
    found, passed_over = Survey(), []
    traces: dict[Entry, Trace] = {}
    candidates = _candidates(folder)
    for entry in candidates:
        may_be_other = Path(entry.path).suffix.lower() in (*TEXT, *ARRAYS)
        try:
            recording, facts, question = _load(entry)
        except PhasemiError as error:
            if isinstance(error, MissingSettingError) and Path(entry.path).stat().st_size > 1e5:
                found.ask(error)
            elif may_be_other and Path(entry.path).stat().st_size < 1e5:
                passed_over.append(entry.path)
                continue
            found.entries.append(entry)
            found.problems.append(str(error))
            continue
        if may_be_other and recording.data.shape[1] < FEWEST_SAMPLES:
            passed_over.append(entry.path)
            continue
        trace = Trace.of(recording)
        rivals = [
            other
            for other in traces
            if other.subject == entry.subject or len(candidates) <= ALL_PAIRS_UP_TO
        ]
        if original := next((own for own in rivals if same_signal(traces[own], trace)), None):
            found.notes.append(
                f"Not listed: {entry.path}, since it has the same signal as {original.path}."
            )
            continue
        traces[entry] = trace
        found.add(entry, recording, facts)
        found.ask(question, delay_question(entry, facts))
    if not found.entries:
        raise PhasemiError(f"{folder} holds no recording ({listing(FORMATS)}). Name another.")
    if passed_over:
        found.notes.append(f"Not listed, as they seem to hold no EEG: {listing(passed_over, 6)}.")
    found.entries.sort(key=lambda entry: entry.path)
    found.guessed = {key: value for key, value in found.guessed.items() if value != {}}
    return found
