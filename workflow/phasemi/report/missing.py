"""What a run had to go without: missing.csv, and the sentences that the user reads first."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from phasemi.errors import counted, listing, subject_list
from phasemi.report.plain_words import dataset_title
from phasemi.stages.base import RunOutput
from phasemi.stages.score import CohortScores
from phasemi.storage import write_csv, write_json

COLUMNS = ["dataset", "subject", "file", "cause", "left_out", "log"]
MOST_CAUSES = 4  # in the sentences, for each dataset


@dataclass(frozen=True, kw_only=True)
class Failure:
    """A job that failed."""

    file: str  # that it should have downloaded or written
    is_download: bool
    cause: str
    log: str  # under the results folder

    @property
    def kind(self) -> str:
        """The same for failures whose causes differ only in file names and numbers."""
        return re.sub(r"[\d,]", "", self.cause.replace(Path(self.file).stem, ""))


@dataclass(frozen=True, kw_only=True)
class Loss:
    """What failures cost one subject. `subject` is empty for jobs of the whole cohort."""

    dataset: str
    subject: str
    failures: tuple[Failure, ...]
    left_out: tuple[str, ...]  # such as "phase: hands_feet"
    has_scores: bool  # for other tasks, or in other studies


@dataclass(frozen=True, kw_only=True)
class Missing(RunOutput):
    """`.csv` has a row for each loss. `.json` has the sentences for the report and the terminal."""

    folder = "missing"
    suffixes = (".csv", ".json")

    losses: tuple[Loss, ...]
    #: It waits for the scores, since an empty table says that they are complete.
    scores: tuple[CohortScores, ...]

    def rows(self) -> list[list[str]]:
        """In the order of `COLUMNS`. One file's message stands for others of the same kind."""
        rows = []
        for loss in self.losses:
            examples = [alike[0] for alike in _by_kind(loss.failures)]
            files = "; ".join(failure.file for failure in loss.failures)
            causes = " ".join(failure.cause for failure in examples)
            logs = "; ".join(failure.log for failure in examples)
            rows.append([loss.dataset, loss.subject, files, causes, "; ".join(loss.left_out), logs])
        return rows

    def run(self, out: Path) -> None:
        import pandas as pd

        write_csv(f"{out}.csv", pd.DataFrame(self.rows(), columns=COLUMNS))
        by_dataset = defaultdict(list)
        for loss in self.losses:
            by_dataset[loss.dataset].append(loss)
        summaries = [
            {"what": _what_is_missing(dataset, losses), "why": _causes(losses)}
            for dataset, losses in by_dataset.items()
        ]
        write_json(f"{out}.json", {"datasets": summaries})


def _by_kind(failures: Iterable[Failure]) -> list[list[Failure]]:
    groups = defaultdict(list)
    for failure in failures:
        groups[failure.kind].append(failure)
    return list(groups.values())


def _what_is_missing(dataset: str, losses: Sequence[Loss]) -> str:
    absent = [loss.subject for loss in losses if loss.subject and not loss.has_scores]
    partial = [loss.subject for loss in losses if loss.subject and loss.has_scores]
    of_cohort = [what for loss in losses if not loss.subject for what in loss.left_out]
    parts = []
    if absent:
        parts.append(f"there are no results for {subject_list(absent)}")
    if partial:
        parts.append(f"some results are missing for {subject_list(partial)}")
    if of_cohort:
        parts.append(f"the run lacks {listing(of_cohort, 6)}")
    return f"On {dataset_title(dataset)}, {', and '.join(parts)}."


def _causes(losses: Sequence[Loss]) -> list[str]:
    groups = _by_kind(failure for loss in losses for failure in loss.failures)
    sentences = []
    for first, *others in groups[:MOST_CAUSES]:
        sentence = first.cause
        if not first.is_download:
            sentence = f"A job failed (see {first.log}). {first.cause}"
        if others:
            noun = "more file" if first.is_download else "more job"
            gap = "\n" if "\n" in sentence else " "  # after a traceback
            sentence += f"{gap}The same goes for {counted(len(others), noun)}."
        sentences.append(sentence)
    if groups[MOST_CAUSES:]:
        sentences.append(f"missing.csv has {counted(len(groups[MOST_CAUSES:]), 'more cause')}.")
    return sentences
