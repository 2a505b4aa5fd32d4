"""Trials that other people lend to a decoder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

#: In all. Learning from them takes time with the cube of their number.
MOST_LENT = 1500


@dataclass(frozen=True, kw_only=True, eq=False)
class Lent:
    """Each has a row for each trial."""

    values: np.ndarray  # from a head's `lend`
    labels: np.ndarray
    subjects: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            values=np.concatenate([part.values for part in parts]),
            labels=np.concatenate([part.labels for part in parts]),
            subjects=np.concatenate([part.subjects for part in parts]),
        )

    @classmethod
    def share_of(cls, subject: str, values: np.ndarray, labels: np.ndarray, lenders: int) -> Self:
        """One lender's equal share of `MOST_LENT`, spread over the classes and over time."""
        by_class = np.argsort(labels, kind="stable")
        count = min(len(labels), max(MOST_LENT // lenders, 2 * len(set(labels))))
        kept = by_class[np.linspace(0, len(labels) - 1, count).round().astype(int)]
        return cls(values=values[kept], labels=labels[kept], subjects=np.full(count, subject))

    def take(self, keep: np.ndarray) -> Self:
        return type(self)(
            values=self.values[keep], labels=self.labels[keep], subjects=self.subjects[keep]
        )
