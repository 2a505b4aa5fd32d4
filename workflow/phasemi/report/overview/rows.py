"""What the first screen is made from, and what its figure holds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from phasemi.stages.score import CohortScores


@dataclass(frozen=True, kw_only=True)
class Scored:
    """One study on one dataset."""

    study: str
    authors: str  # of its paper; empty if it has none
    dataset: str
    simulated: bool
    model: str  # the main one
    scores: CohortScores


@dataclass(frozen=True, kw_only=True)
class Row:
    """A line of the figure. `marks` are in percent, by their names in the legend."""

    label: str
    detail: str
    marks: dict[str, float]
    outcome: str
    tone: str  # the colour of the outcome's badge: good, bad, mixed or open
    caveats: str
    others: dict[str, float] = field(default_factory=dict)
    subject: str = ""


@dataclass(frozen=True, kw_only=True)
class Block:
    title: str
    dataset: str
    rows: list[Row]
