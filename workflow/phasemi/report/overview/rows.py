"""What the first screen's figure holds."""

from dataclasses import dataclass, field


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
