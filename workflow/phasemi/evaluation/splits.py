"""The rule for strict folds: whatever part of a recording gives the class away is held out whole.

The signal drifts, so a decoder can recognise the session, run, file or block of a trial. Where that
says something of the class, folds split by trial would score noise above chance.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np

from phasemi.datasets.order import UNORDERED, FileOrder, in_time, index_of
from phasemi.errors import PhasemiError, listing
from phasemi.evaluation.blocks import block_numbers
from phasemi.evaluation.folds import Fold, held_out_folds, stratified_folds

#: From the largest part of a recording to the smallest. Each lies within the one before it.
LEVELS = ("session", "run", "file", "block", "trial")
#: Parts say nothing of the class if knowing a trial's part improves the best guess by no more.
HARMLESS_GAIN = 0.05
#: Dropping a recording's bad trials does not turn such a gain into a harmless one.
CLEAR_GAIN = 3 * HARMLESS_GAIN
FEWEST_TO_TRAIN = 2  # trials of each class
#: With two classes, n runs of each can swap their labels in 2**n ways, of which two are as good.
ENOUGH_RUNS = "six or more runs of each class"


@dataclass(frozen=True)
class Recorded:
    """How one subject's trials of one task were recorded. Each array has an entry for each trial.

    `parts` numbers, for each of the `LEVELS`, the part that holds the trial, in the order of time.
    The pieces of one long task are one part at the level `trial`.
    """

    labels: np.ndarray
    parts: dict[str, np.ndarray]
    run_titles: np.ndarray  # for messages

    @classmethod
    def of(cls, index: Mapping[str, np.ndarray]) -> Self:
        """`index` has the `label`, `session`, `run`, `file_number` and `group` of `Trials.index`.

        A file's trials are in the order of time, unless its number is `UNORDERED`.
        """
        labels = index["label"]
        sessions = _within(np.zeros(len(labels), int), index["session"])
        runs = _within(sessions, index["run"])
        files = _within(runs, index["file_number"])
        _, first, tasks = np.unique(index["group"], return_index=True, return_inverse=True)

        blocks = np.zeros(len(first), int)
        ordered = np.unique(files[index["file_number"] != UNORDERED])
        members = [np.flatnonzero(files[first] == file) for file in ordered]
        found = block_numbers([labels[first][own] for own in members])
        for own, numbers in zip(members, found, strict=True):
            blocks[own] = numbers
        parts = [sessions, runs, files, _within(files, blocks[tasks]), _within(files, tasks)]
        has_several_sessions = sessions.any()
        titles = [
            f"session {session}, run {run}" if has_several_sessions else f"run {run}"
            for session, run in zip(index["session"], index["run"], strict=True)
        ]
        return cls(labels, dict(zip(LEVELS, parts, strict=True)), np.array(titles))

    @classmethod
    def planned(cls, order: Sequence[FileOrder], labels: Sequence[str]) -> Self | None:
        """From a `Description`, before any trial is cut. None if that has no `order`."""
        return cls.of(index_of(order, labels)) if order else None

    @cached_property
    def level(self) -> str:
        """The largest part that says something of the class, which `strict` holds out whole."""
        return self._largest_telling_part(HARMLESS_GAIN)

    @cached_property
    def surely_holds_out_parts(self) -> bool:
        """Whether `strict` will hold out whole files or more, even once bad trials are dropped."""
        return self._largest_telling_part(CLEAR_GAIN) in ("session", "run", "file")

    def _largest_telling_part(self, harmless_gain: float) -> str:
        """The first level at which a trial's part improves the best guess by more than that.

        Each pair of classes counts too. A large class that is in every run, such as rest, is always
        the best guess, and would hide that the runs tell the others apart.
        """
        classes = range(len(set(self.labels)))
        for level in LEVELS[:-1]:
            all_counts = self._counts(level)
            for chosen in (classes, *combinations(classes, 2)):
                counts = all_counts[:, list(chosen)]
                gain = counts.max(axis=1).sum() - counts.sum(axis=0).max()
                if gain / len(self.labels) > harmless_gain:
                    return level
        return "trial"

    @property
    def drifting_parts(self) -> np.ndarray:
        """The parts whose trials an interval must not take for independent."""
        return self.parts["block" if self.level == "trial" else self.level]

    def why_no_score(self) -> str | None:
        """A clause that names the cause; None if there is a score."""
        if self.level == "trial" or self.whole_folds(self.level, count=2):
            return None
        return (
            f"a trial's {self.level} gives its class away, and no {self.level} can be held out "
            "with every class in both training and test"
        )

    def refusal(self) -> str:
        """For a message that says that there is no score: why, and the ways out."""
        contents = []
        for title in dict.fromkeys(self.run_titles.tolist()):
            counts = Counter(self.labels[self.run_titles == title].tolist())
            contents.append(f"{title} has {' and '.join(f'{n} {c}' for c, n in counts.items())}")
        return (
            f"{self.why_no_score()} ({listing(contents, 6)}). Drift alone would then score above "
            "chance. Leave out any run that was cut short. When you record, mix the classes within "
            f"each run; otherwise it takes {ENOUGH_RUNS} to show an effect."
        )

    def strict_folds(self, count: int, seed: int) -> list[Fold]:
        """At most `count` folds. Only folds by trial depend on the `seed`."""
        if self.why_no_score():
            raise PhasemiError(f"There is no score, because {self.refusal()}")
        if self.level == "trial":
            return stratified_folds(self.labels, count, seed, groups=self.parts["trial"])
        return self.whole_folds(self.level, count)

    def whole_folds(self, level: str, count: int) -> list[Fold]:
        """As many folds of whole parts as can each hold every class, up to `count`; maybe none."""
        counts = self._counts(level)
        for folds in range(min(count, np.count_nonzero(counts, axis=0).min()), 1, -1):
            fold_of = _dealt(counts, folds)
            tested = np.array([counts[fold_of == fold].sum(axis=0) for fold in range(folds)])
            if tested.all() and (tested.sum(axis=0) - tested).min() >= FEWEST_TO_TRAIN:
                return held_out_folds(fold_of[self.parts[level]], self.labels)
        return []

    def run_folds(self, count: int) -> list[Fold]:
        """Whole runs held out, even where they say nothing of the class."""
        return self.whole_folds("session" if self.level == "session" else "run", count)

    def later_session_folds(self) -> list[Fold]:
        """Each session is tested by a decoder that has learned from the earlier ones alone."""
        sessions = self.parts["session"]
        folds = [(sessions < later, sessions == later) for later in np.unique(sessions)]
        return [
            (np.flatnonzero(train), np.flatnonzero(test))
            for train, test in folds
            if self._can_train(train) and set(self.labels[test]) == set(self.labels)
        ]

    def later(self) -> np.ndarray:
        """Which trials to test after training on the others; none if no such split exists.

        They are each class's last third of the sessions; failing that, of the runs, and so on.
        """
        for level in LEVELS[: LEVELS.index(self.level) + 1]:
            parts, is_later = self.parts[level], np.zeros(len(self.labels), bool)
            for label in np.unique(self.labels):
                own = np.unique(parts[self.labels == label])
                is_later |= np.isin(parts, own[-max(1, len(own) // 3) :])
            if self._can_train(~is_later):
                return is_later
        return np.zeros(len(self.labels), bool)

    def exchangeable(self) -> tuple[np.ndarray, np.ndarray]:
        """For a permutation test: what swaps its label as a whole, and the set that it swaps in.

        Trials swap within their block or run. A part of a single class swaps as a whole, within the
        part that holds it.
        """
        wholes, sets = self.parts["trial"].copy(), self.parts["block"].copy()
        holders = [np.zeros(len(wholes), int), *self.parts.values()]
        for depth in reversed(range(len(LEVELS) - 1)):
            parts = self.parts[LEVELS[depth]]
            is_pure = np.count_nonzero(self._counts(LEVELS[depth]), axis=1)[parts] == 1
            unused = (depth + 1) * len(wholes)  # numbers that no other level takes
            wholes[is_pure] = unused + parts[is_pure]
            sets[is_pure] = unused + holders[depth][is_pure]
        return wholes, sets

    def _counts(self, level: str) -> np.ndarray:
        """(parts, classes): the numbers of trials."""
        classes, codes = np.unique(self.labels, return_inverse=True)
        counts = np.zeros((self.parts[level].max() + 1, len(classes)), int)
        np.add.at(counts, (self.parts[level], codes), 1)
        return counts

    def _can_train(self, is_trained: np.ndarray) -> bool:
        trained = self.labels[is_trained]
        return all(np.sum(trained == label) >= FEWEST_TO_TRAIN for label in set(self.labels))


def _within(holders: np.ndarray, names: Sequence[object] | np.ndarray) -> np.ndarray:
    """Number the named parts of each holder in the order of time, one holder after the other."""
    names, numbers, count = np.asarray(names).astype(str), np.empty(len(holders), int), 0
    for holder in np.unique(holders):
        own = names[holders == holder].tolist()
        rank = {name: count + place for place, name in enumerate(in_time(own))}
        numbers[holders == holder] = [rank[name] for name in own]
        count += len(rank)
    return numbers


def _dealt(counts: np.ndarray, folds: int) -> np.ndarray:
    """The fold of each part, from their (parts, classes) `counts`.

    The parts with the most classes go first. Each joins the fold that lacks most of its classes,
    and of those the fold that has the fewest trials of them.
    """
    fold_of, tested = np.empty(len(counts), int), np.zeros((folds, counts.shape[1]), int)
    for part in np.argsort(-np.count_nonzero(counts, axis=1), kind="stable"):
        lacking = np.sum((tested == 0) & (counts[part] > 0), axis=1)
        fold_of[part] = np.lexsort((tested @ counts[part], -lacking))[0]
        tested[fold_of[part]] += counts[part]
    return fold_of
