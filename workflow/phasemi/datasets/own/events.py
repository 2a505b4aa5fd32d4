"""Which of a file's events are cues, and which say that signal is bad or broken."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from phasemi.datasets.own.stored import Events, FileError, Mark, Stored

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


def best(sources: Sequence[Events], classes: Mapping[str, str]) -> list[Mark]:
    """The marks of the place that has the most wanted codes, or of the first among equals."""

    def merit(source: Events) -> tuple[bool, int]:
        counts = count(source.marks).items()
        wanted = sum(number for code, number in counts if matching_key(code, classes))
        return wanted > 0 and not source.last_resort, wanted

    return max(sources, key=merit).marks if sources else []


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
    found = set()
    for mark in marks:
        if mark.code == REJECTED:
            reach = max(mark.length, 5 * sfreq)
            own = [c for c in cues if c.epoch == mark.epoch and 0 <= c.sample - mark.sample < reach]
            found.update(own[:1])
    return found
