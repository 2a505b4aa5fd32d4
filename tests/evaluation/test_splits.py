"""The rule for strict folds, and the permutations that respect it."""

from collections import Counter
from itertools import islice

import numpy as np
import pytest

from phasemi.datasets.order import FileOrder, are_numbered, in_time
from phasemi.errors import PhasemiError
from phasemi.evaluation.folds import fold_numbers
from phasemi.evaluation.permutation import permuted_labels
from phasemi.evaluation.splits import Recorded


def recorded(*runs, sessions=None, names=None, in_order=True):
    """Each run is a string with a letter for each trial."""
    files = [
        FileOrder(
            session=sessions[number] if sessions else "1",
            run=names[number] if names else str(number),
            labels=tuple(labels),
            in_order=in_order,
        )
        for number, labels in enumerate(runs)
    ]
    return Recorded.planned(files, sorted(set("".join(runs))))


def mixed(seed=0, **counts):
    labels = [label for label, count in counts.items() for _ in range(count)]
    return "".join(np.random.default_rng(seed).permutation(labels))


A, B = "a" * 10, "b" * 10


@pytest.mark.parametrize(
    ("design", "level", "folds"),
    [
        (recorded(mixed(a=20, b=20)), "trial", 5),
        (recorded(mixed(a=8, b=7), mixed(1, a=7, b=8), mixed(2, a=8, b=7)), "trial", 5),
        (recorded(mixed(a=55, b=45), mixed(1, a=45, b=55)), "trial", 5),
        (recorded(mixed(a=56, b=44), mixed(1, a=44, b=56)), "run", 2),
        (recorded(A, B, A, B, A, B), "run", 3),
        (recorded(*[A, B] * 8), "run", 5),
        (recorded("ab" * 7, "cd" * 7, "ab" * 7, "cd" * 7), "run", 2),
        (recorded(A, B, A, B, names="1122"), "file", 2),
        (recorded((A + B) * 3), "block", 3),
        (recorded("ac" * 9 + "bc" * 9 + "ac" * 9 + "bc" * 9), "block", 2),
        (recorded(mixed(a=37, b=13) + mixed(1, a=13, b=37)), "block", 2),
        (recorded(A, A, B, B, A, B, sessions="112234"), "session", 2),
        (recorded(A + B, in_order=False), "trial", 5),
    ],
)
def test_whatever_says_something_of_the_class_is_held_out_whole(design, level, folds):
    found = design.strict_folds(5, seed=0)
    assert (design.level, len(found)) == (level, folds)
    assert sorted(np.concatenate([test for _, test in found])) == list(range(len(design.labels)))
    for train, test in found:
        assert set(design.labels[train]) == set(design.labels[test]) == set(design.labels)
        assert not set(design.parts[level][train]) & set(design.parts[level][test])


@pytest.mark.parametrize(
    ("design", "part"),
    [
        (recorded(A, B), "run"),
        (recorded(A, B, B), "run"),
        (recorded(A + "b", "a" + B), "run"),
        (recorded("ab" * 7, "bc" * 7, "ac" * 7), "run"),
        (recorded(A, B, names="11"), "file"),
        (recorded(A + B), "block"),
        (recorded("abc" * 10 + "d" * 10), "block"),
        (recorded(A, A, B, B, sessions="1122"), "session"),
    ],
)
def test_there_is_no_score_where_nothing_can_be_held_out(design, part):
    with pytest.raises(PhasemiError, match=f"a trial's {part} gives.*run . has.*mix the classes"):
        design.strict_folds(5, seed=0)
    assert not design.later().any()


@pytest.mark.parametrize("classes", ["ab", "abcd"])
def test_random_orders_rarely_seem_to_have_blocks(classes):
    for size in (8, 20, 100):
        orders = [mixed(seed, **dict.fromkeys(classes, size)) for seed in range(100)]
        assert np.mean([recorded(order).level != "trial" for order in orders]) <= 0.02


def test_sessions_are_tested_after_training_on_the_earlier_ones_alone():
    design = recorded("ab" * 4, "ab" * 4, "ab" * 4, sessions=["day10", "day2", "day1"])
    folds = [(set(train // 8), set(test // 8)) for train, test in design.later_session_folds()]
    assert folds == [({2}, {1}), ({1, 2}, {0})]
    assert set(np.flatnonzero(design.later()) // 8) == {0}


def test_later_trials_are_the_last_runs_of_each_class_or_else_the_last_trials():
    assert set(np.flatnonzero(recorded(A, A, A, B, B).later()) // 10) == {2, 4}
    assert np.flatnonzero(recorded("ab" * 6).later()).tolist() == [8, 9, 10, 11]


def test_names_say_their_order_only_by_one_number_or_a_date():
    assert in_time(["2024-11-02", "2024-3-01"]) == ["2024-3-01", "2024-11-02"]
    assert in_time(["T", "E", "T"]) == ["T", "E"]
    for names in (["pre", "post"], ["pre2", "post1"], ["01.03.2024", "02.01.2024"]):
        assert not are_numbered(names)


@pytest.mark.parametrize(
    "design",
    [
        recorded(*[mixed(seed, a=8, b=7) for seed in range(3)]),
        recorded(*["ab", "ba"] * 15),
        recorded(mixed(a=30, b=10), mixed(1, a=10, b=30)),
    ],
)
def test_permutations_keep_each_runs_and_each_folds_classes_and_forget_the_rest(design):
    folds = design.strict_folds(5, seed=0)
    drawn = list(islice(permuted_labels(design, folds, np.random.default_rng(0)), 100))
    for parts in (design.parts["run"], fold_numbers(folds)):
        true = Counter(zip(parts, design.labels, strict=True))
        assert all(Counter(zip(parts, labels, strict=True)) == true for labels in drawn)
    assert np.mean(np.equal(drawn, design.labels)) < 0.7


def test_runs_of_a_single_class_swap_labels_as_wholes():
    design = recorded(A, B, A, B, A, B)
    labellings = permuted_labels(design, design.strict_folds(5, 0), np.random.default_rng(0))
    drawn = {"".join(labels) for labels in islice(labellings, 200)}
    assert len(drawn) == 8 and all(set(own.replace(A, "").replace(B, "")) == set() for own in drawn)
