"""Which of a file's events are cues, and which say that signal is bad or broken."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from phasemi.datasets.own.stored import Events, FileError, Mark, Stored
from phasemi.errors import listing

#: Without `events` in the config, these codes are their own class.
SELF_NAMED = ("left_hand", "right_hand", "hands", "feet", "tongue")
#: Codes of the GDF standard.
TRIAL_START, UNKNOWN_CUE, REJECTED, NEW_RUN = "768", "783", "1023", "32766"
_BREAK = re.compile(rf"(bad[ _]?)?boundary|edge([ _].*)?|new segment.*|{NEW_RUN}", re.IGNORECASE)
_BAD = re.compile(r"bad", re.IGNORECASE)


def _plain(code: str) -> str:
    """`Stimulus/S  7`, `S 7` and `7.0` give `7`; `Comment/T1` gives `T1`.

    Words lose their case, but single letters do not: `L` and `l` are often two markers.
    """
    code = re.sub(r"^(Stimulus|Comment|Marker)/", "", code.strip())
    if number := re.fullmatch(r"(?:S\s*)?(\d+)(?:[.,]0*)?", code):
        return str(int(number[1]))
    return re.sub(r"[\s_]+", "_", code.casefold()) if len(code) > 2 else code


def matching_key(code: str, classes: Mapping[str, str]) -> str | None:
    """The key of `classes` that stands for `code`."""
    if code in classes:
        return code
    return next((key for key in classes if _plain(key) == _plain(code)), None)


def count(marks: Iterable[Mark]) -> dict[str, int]:
    return dict(Counter(mark.code for mark in marks))


@dataclass(frozen=True)
class Choice:
    marks: list[Mark]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _wanted(source: Events, classes: Mapping[str, str]) -> list[tuple[Mark, str]]:
    """Its marks that have a class, with that class."""
    keys = {code: matching_key(code, classes) for code in count(source.marks)}
    return [(mark, classes[key]) for mark in source.marks if (key := keys[mark.code]) is not None]


def _agrees(some: list[tuple[Mark, str]], others: list[tuple[Mark, str]], sfreq: float) -> bool:
    """Whether nearly all of `some` are among `others`, within a quarter of a second."""
    samples = defaultdict(list)
    for mark, label in others:
        samples[mark.epoch, label].append(mark.sample)
    found = [
        any(abs(mark.sample - sample) < sfreq / 4 for sample in samples[mark.epoch, label])
        for mark, label in some
    ]
    return sum(found) >= 0.9 * len(found)


def choose(sources: Sequence[Events], classes: Mapping[str, str], sfreq: float) -> Choice:
    """The marks of the place that has the most wanted codes.

    Places that each hold other classes are joined. Where two contradict each other, as cues and
    responses do, the first is taken, with a warning.
    """
    found = [(source, _wanted(source, classes)) for source in sources]
    found = [(source, own) for source, own in found if own]
    found = [(source, own) for source, own in found if not source.last_resort] or found
    if not found:
        return Choice(sources[0].marks if sources else [])
    best, cues = max(found, key=lambda pair: len(pair[1]))
    if best.last_resort:
        return Choice(best.marks, notes=_meanings(best, classes))
    marks = list(best.marks)
    for source, own in found:
        if source.place == best.place or _agrees(own, cues, sfreq):
            continue
        if not {label for _, label in own} & {label for _, label in cues}:
            marks += source.marks
            cues = cues + own
            continue
        first, second = sorted((source, best), key=sources.index)
        if {label for _, label in own} < {label for _, label in cues}:
            first, second = best, source
        warning = (
            f"Your codes stand in {first.place} and, differently, in {second.place}. The first is "
            "used. If that is wrong, set `stim_channel`, or list the cues in a table of their own."
        )
        return Choice(first.marks, warnings=[warning])
    return Choice(marks)


def _meanings(source: Events, classes: Mapping[str, str]) -> list[str]:
    """A note on the names that the wanted numbers stand for, unless they could mean others."""
    used = {code: name for code, name in source.meanings.items() if matching_key(code, classes)}
    if not used:
        return []
    said = listing(f"{code} is {name}" for code, name in used.items())
    by_ending = {re.sub(r".*?(\d*)$", r"\1", name): name for name in source.meanings.values()}
    if all(code in by_ending for code in used) and any(by_ending[c] != used[c] for c in used):
        raise FileError(
            f"its events are named {listing(source.meanings.values())}, and by MNE's numbers "
            f"{said}. Write the names in `events`."
        )
    return [f"The codes are MNE's numbers for the epochs' names: {said}."]


def labelled(marks: Iterable[Mark], classes: Mapping[str, str], stored: Stored) -> list[Mark]:
    """The cues in order, each with its class in place of its code. An epoch has one at most."""
    keys = {code: matching_key(code, classes) for code in count(marks)}
    found: dict[tuple[int, int], Mark] = {}
    for mark in sorted(marks):
        if (key := keys[mark.code]) is not None:
            cue = replace(mark, code=classes[key])
            other = found.setdefault((cue.epoch, cue.sample), cue)
            if other.code != cue.code and (cue.sample >= 0 or stored.zero is not None):
                moment = f"the moment {cue.sample / stored.sfreq:g} s"
                place = moment if stored.zero is None else f"epoch {cue.epoch + 1}"
                raise FileError(
                    f"{place} is marked as both {other.code} and {cue.code}. Map only the cues in "
                    "`events`, or correct the file's events."
                )
    cues = list(found.values())
    return cues if stored.zero is None else _one_an_epoch(cues, stored.zero)


def _one_an_epoch(cues: list[Mark], zero: int) -> list[Mark]:
    """A long epoch also holds its neighbours' cues. Its own is the one that it is locked to, or,
    where the epochs are locked to something else, the first after that."""
    if locked := [cue for cue in cues if abs(cue.sample - zero) <= 1]:
        cues = locked
    own: dict[int, Mark] = {}
    for cue in sorted(cues, key=lambda cue: (cue.sample < zero, abs(cue.sample - zero))):
        own.setdefault(cue.epoch, cue)
    return sorted(own.values())


def is_break(mark: Mark) -> bool:
    return bool(_BREAK.fullmatch(mark.code))


def is_bad(mark: Mark) -> bool:
    return bool(_BAD.match(mark.code)) and not is_break(mark)


def rejected(cues: Sequence[Mark], marks: Sequence[Mark], sfreq: float) -> set[Mark]:
    """The cues of the trials with GDF's rejection code, which stands at a trial's start."""
    rejections = [mark for mark in marks if mark.code == REJECTED]
    if len(rejections) > len(cues):  # it is the level at which a port of ten bits idles
        return set()
    found = set()
    for mark in rejections:
        reach = max(mark.length, 5 * sfreq)
        own = [c for c in cues if c.epoch == mark.epoch and 0 <= c.sample - mark.sample < reach]
        found.update(own[:1])
    return found
