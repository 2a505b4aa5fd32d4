"""Classification tasks: which labels each one tells apart."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Task:
    name: str
    labels: tuple[str, ...]  # that it tells apart in one dataset


def executed(label: str) -> str:
    """The label of a class's executed trials; imagined ones carry the bare name."""
    return f"{label}_real"


#: The label of resting segments. Users may have a class that is called "rest".
REST = "(rest)"

_L, _R = "left_hand", "right_hand"
#: A task takes the first of its label sets that a dataset has.
TASKS: dict[str, tuple[tuple[str, ...], ...]] = {
    "left_right": ((_L, _R),),
    "hands_feet": (("hands", "feet"), (_R, "feet"), (_L, "feet")),
    "three_class": ((_L, _R, "hands"), (_L, _R, "feet")),
    "four_class": ((_L, _R, "hands", "feet"), (_L, _R, "feet", "tongue")),
    "left_real": ((_L, executed(_L)),),
    "right_real": ((_R, executed(_R)),),
    "hands_real": (("hands", executed("hands")),),
    "feet_real": (("feet", executed("feet")),),
    "all_classes": (),
}


def is_executed(label: str) -> bool:
    return label.endswith(executed(""))


def labels_of(task: str, available: Collection[str]) -> tuple[str, ...] | None:
    """The labels that `task` compares in a dataset, or None if the dataset lacks some.

    `all_classes` is every imagined class, or every class where fewer than two were imagined.
    """
    if task == "all_classes":
        imagined = [label for label in available if not is_executed(label)]
        labels = imagined if len(imagined) >= 2 else list(available)
        return tuple(sorted(labels)) if len(labels) >= 2 else None
    return next((labels for labels in TASKS[task] if set(labels) <= set(available)), None)
