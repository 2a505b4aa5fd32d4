"""What the planner knows of a dataset before any signal is read."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Description:
    """One subject. For a dataset that has yet to be downloaded, its nominal layout."""

    eeg: tuple[str, ...]  # empty where the names are known only after the download
    sfreq: float
    counts: Mapping[str, int]  # trials by label
    task_seconds: float
    seconds: float  # length of all the signal
    eog: tuple[str, ...] = ()
    span: tuple[float, float] = (-2.0, 4.0)  # seconds around the cue that the trials hold
    has_rest: bool = False
    sessions: int = 1
    runs: int = 1
    notes: tuple[str, ...] = ()
    origin: str = ""  # where the subject is listed, for messages; empty if the counts are nominal


@dataclass(frozen=True)
class Remote:
    """A file of a public dataset."""

    path: str  # under the download cache
    fetcher: str  # "module:function" that verifies it, downloading it first if need be
    settings: Mapping[str, Any]
    megabytes: float
    optional: bool = False  # the analysis has a stated substitute for it
    name: str = ""  # of its receipt, where `path` is only a folder


@dataclass(frozen=True)
class Request:
    """How to read the part of a subject's data that a task needs."""

    reader: str  # "module:function", called with the remotes' paths and `settings`
    settings: Mapping[str, Any] = field(default_factory=dict)
    remotes: tuple[Remote, ...] = ()
    files: tuple[str, ...] = ()  # local files whose change must rerun the reader
    share: float = 1.0  # of the subject's signal
    needs_cache: bool = False  # the reader also takes the download folder, as `cache`


class Source(ABC):
    """A dataset."""

    subjects: tuple[str, ...]
    simulated = False

    def check(self, subjects: Collection[str]) -> None:  # noqa: B027
        """Refuse what is wrong with these subjects as a whole."""

    @abstractmethod
    def describe(self, subject: str) -> Description: ...

    @abstractmethod
    def request(
        self, subject: str, labels: Collection[str], rest: bool, first_session: bool
    ) -> Request:
        """At least the trials of `labels`, and the rest recording if `rest`.

        `first_session` asks for a paper's choice of one session, where it made one.
        """


def numbered(last: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, last + 1))
