"""How a row of the first screen's figure is laid out. The template calls these."""

import re
from collections.abc import Mapping

from phasemi.scores import CONTROLS

#: In points of accuracy. Two marks that are closer than this would overlap.
MARK_WIDTH = 2.5


def control_lanes(marks: Mapping[str, float]) -> dict[str, int]:
    """The line below the score, from 0, on which each control's mark has room."""
    lanes: dict[str, int] = {}
    for control in sorted(set(CONTROLS) & set(marks), key=lambda name: (marks[name], name)):
        taken = {
            lane for other, lane in lanes.items() if marks[control] - marks[other] < MARK_WIDTH
        }
        lanes[control] = min(set(range(len(CONTROLS))) - taken)
    return lanes


def sentences_of(text: str) -> list[str]:
    """So that a row can show its first caveat whole, and fold the others away."""
    return re.split(r"(?<=\.) (?=[A-Z`])", text) if text else []
