"""Whether something other than the task gives the classes away: their files, or their order."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

RUNS = "classes come from different runs"
FILES = "classes come from different files"
BLOCKS = "classes come in blocks"


def confound(order: Sequence[Sequence[str]], labels: Sequence[str]) -> str | None:
    """`order` has the labels of each file's trials, in time. Only those of `labels` count."""
    files = [[label for label in own if label in labels] for own in order]
    trials = [label for own in files for label in own]
    if len(set(trials)) < 2:
        return None
    counts = Counter(trials)
    guessing = max(counts.values()) / len(trials)
    by_file = sum(max(Counter(own).values()) for own in files if own) / len(trials)
    if by_file - guessing > 0.5 * (1 - guessing):
        return FILES

    # In a random order, so many neighbours would differ. Blocks have far fewer changes.
    share = 1 - sum((count / len(trials)) ** 2 for count in counts.values())
    expected = (len(trials) - 1) * share
    changes = sum(one != other for one, other in pairwise(trials))
    spread = math.sqrt(expected * (1 - share))
    return BLOCKS if changes < min(0.55 * expected, expected - 3 * spread) else None
