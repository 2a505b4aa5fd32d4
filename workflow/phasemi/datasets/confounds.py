"""Whether something other than the task gives the classes away: their files, or their order."""

from collections.abc import Sequence
from itertools import pairwise
from math import comb

RUNS = "classes come from different runs"
FILES = "classes come from different files"
BLOCKS = "classes come in blocks"


def confound(order: Sequence[Sequence[str]], labels: Sequence[str]) -> str | None:
    """`order` has the labels of each file's trials, in time. Each class stands against the rest."""
    files = [[label for label in own if label in labels] for own in order]
    present = [label for label in labels if any(label in own for own in files)]
    if len(present) < 2:
        return None
    sides = [[[label == one for label in own] for own in files] for one in present]
    if any(map(_follows_files, sides)):
        return FILES
    tests = 1 if len(present) == 2 else len(present)
    in_time = [[side for own in by_file for side in own] for by_file in sides]
    return BLOCKS if any(_in_blocks(own, alpha=0.01 / tests) for own in in_time) else None


def _follows_files(files: list[list[bool]]) -> bool:
    """Whether knowing the file would put right over half of the errors of the best guess."""

    def errors(sides: list[bool]) -> int:
        return min(sum(sides), len(sides) - sum(sides))

    return sum(map(errors, files)) < errors([side for own in files for side in own]) / 2


def _in_blocks(sides: list[bool], alpha: float) -> bool:
    """Whether it changes about half as often as a random order or less, and significantly so."""
    a, b = sum(sides), len(sides) - sum(sides)
    changes = sum(one != other for one, other in pairwise(sides))
    # Wald and Wolfowitz's count of the orders with each number of changes.
    orders = sum(
        comb(a - 1, n // 2) * comb(b - 1, (n - 1) // 2)
        + comb(b - 1, n // 2) * comb(a - 1, (n - 1) // 2)
        for n in range(1, changes + 1)
    )
    return changes < 0.55 * 2 * a * b / (a + b) and orders / comb(a + b, a) < alpha
