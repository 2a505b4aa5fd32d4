"""Words for names."""

_TASKS = {
    "left_right": "Left vs right",
    "hands_feet": "Hand vs foot",
    "three_class": "Three classes",
    "four_class": "Four classes",
    "left_real": "Left, imagined vs executed",
    "right_real": "Right, imagined vs executed",
    "hands_real": "Hands, imagined vs executed",
    "feet_real": "Feet, imagined vs executed",
    "all_classes": "All classes",
}
DIFFERENT_RUNS = (
    "Imagined and executed trials come from different runs, so a decoder may tell the runs apart "
    "rather than the tasks."
)


def task_title(task: str) -> str:
    return _TASKS.get(task, task)


def class_title(label: str) -> str:
    return label.strip("()").replace("_", " ")
