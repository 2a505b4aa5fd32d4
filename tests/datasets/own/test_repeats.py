"""Tasks that are marked more than once."""

import numpy as np
import pandas as pd
import pytest

from layouts import write_sheet
from own import CUES, NAMES, RATE, VOLTS, assert_trials, problems, read, refusal, write_fif
from phasemi.datasets.own.cues import repeats
from phasemi.datasets.own.file_errors import MissingSettingError
from phasemi.datasets.recording import Cue
from phasemi.evaluation.folds import shuffled
from running import NO_EXHIBITS, run_in_process, scores


@pytest.mark.parametrize(("lag", "choice"), [(-2, "last"), (3, "first")])
def test_a_preview_or_an_end_stops_the_run_until_it_is_settled(tmp_path, lag, choice):
    name = write_fif(tmp_path / "a_raw.fif", [*CUES, *((at + lag * RATE, c) for at, c in CUES)])
    asked = refusal(tmp_path, f"1\t{name}")
    assert name in asked and f"twice, {abs(lag)} s apart" in asked
    assert all(
        f"`{word}`" in asked for word in ("repeated_cues", "first", "last", "each", "separate")
    )
    assert_trials(read(tmp_path, name, repeated_cues=choice))
    assert not problems(tmp_path, name, repeated_cues=choice)


def settled(onsets, labels, choice=None):
    cues = [
        Cue(epoch=0, onset=onset, sample=0, code="", label=label)
        for onset, label in zip(onsets, labels, strict=True)
    ]
    repeats.settle(cues, choice=choice, task_seconds=4)
    return [cue for cue in cues if not cue.lost]


def is_asked(onsets, labels):
    try:
        settled(onsets, labels)
    except MissingSettingError:
        return True
    return False


@pytest.mark.parametrize("gaps", [(4, 4.2), (5, 3), (2, 2, 2), (2, 2, 2, 2, 9)])
def test_repeats_are_found_also_where_the_times_do_not_show_them(gaps):
    labels = np.repeat(list("abbabaababbaab"), len(gaps))
    onsets = np.cumsum([0, *gaps * 14])[:-1]
    assert is_asked(onsets, labels)
    assert len({cue.group for cue in settled(onsets, labels, "each")}) == 14
    for choice, index in (("first", 0), ("last", len(gaps) - 1)):
        trials = settled(onsets, labels, choice)
        assert [cue.onset for cue in trials] == list(onsets[index :: len(gaps)])


@pytest.mark.parametrize("gaps", [(4, 0.5), (2, 2, 2)])
def test_repeats_are_found_beside_a_class_that_is_marked_once_and_with_a_mark_missing(gaps):
    labels = [label for own in "abbabaababbaab" for label in (*own * len(gaps), "rest")]
    onsets = np.cumsum([0, *(*gaps, 3) * 14])[:-1]
    assert is_asked(onsets[1:], labels[1:])
    trials = settled(onsets[1:], labels[1:], "each")
    assert len({cue.group for cue in trials if cue.label != "rest"}) == 14


@pytest.mark.parametrize("gaps", [(3, 6), (5, 9)])
@pytest.mark.parametrize("order", ["aabab", "aaaaa", "aaabb", "a"])
def test_the_setting_needs_no_proof(order, gaps):
    onsets, labels = np.cumsum([0, *gaps * len(order)])[:-1], np.repeat(list(order), 2)
    assert [cue.onset for cue in settled(onsets, labels, "last")] == list(onsets[1::2])


def test_the_setting_costs_a_file_without_repeats_nothing():
    assert len(settled(9 * np.arange(7), list("abbabaa"), "last")) == 7


def test_a_file_of_one_trial_with_two_marks_is_asked_about():
    assert is_asked([1, 3], ["a", "a"]) and not is_asked([1, 9], ["a", "a"])


def test_a_rare_second_mark_is_no_question_and_no_trial():
    assert len(settled([0, 1, *range(8, 160, 8)], ["a", *"ab" * 10])) == 20


def test_blocks_of_whole_trials_are_no_question_and_stay_together():
    trials = settled(8 * np.arange(40), list("aaaaabbbbb" * 4))
    assert [cue.group for cue in trials] == np.repeat(range(8), 5).tolist()


def test_a_counterbalanced_order_is_separate_trials():
    for pace, choice in ((8, None), (4, "separate")):
        trials = settled(pace * np.arange(40), list("abba" * 10), choice)
        assert len(trials) == 40 and all(cue.group is None for cue in trials)


def test_trials_in_a_random_order_are_rarely_taken_for_repeats():
    rng, alarms = np.random.default_rng(0), 0
    for count in (12, 16, 30, 80) * 150:
        onsets = np.cumsum(rng.uniform(*rng.choice([(4, 4), (5, 9)]), count))
        labels = rng.permutation(["a", "b"] * (count // 2))
        alarms += is_asked(onsets, labels) or len(settled(onsets, labels)) < count
    assert alarms <= 3


def test_pieces_of_one_task_stay_in_one_fold(tmp_path):
    """Each task has a loudness of its own and no class, so only a leak can score."""
    rng, labels = np.random.default_rng(0), ["769", "770"] * 12
    data = rng.normal(0, 1e-5, (8, 24, 9 * RATE)) * np.exp(rng.normal(0, 0.7, (8, 24, 1)))
    marks = [((9 * n + at) * RATE, code) for n, code in enumerate(labels) for at in (0, 2, 4, 6)]
    name = write_fif(tmp_path / "a_raw.fif", marks, data.reshape(8, -1))
    lab = write_sheet(tmp_path, f"1\t{name}", task_seconds=2, repeated_cues="each")
    config = {"studies": "benchmark", "datasets": "lab", "models": {"benchmark": "tangent_lr"}}
    config |= {"controls": ["shuffled"], "benchmark": {"window": [0, 1.9], "permutations": 19}}
    run_in_process(tmp_path, skip=NO_EXHIBITS, recordings={"lab": lab}, **config)

    predictions = pd.read_csv(next(tmp_path.glob("results/stages/train/*/*/*.csv")))
    by_task = predictions.groupby(["control", predictions["trial"] // 4])
    assert by_task["fold"].nunique().max() == by_task["label"].nunique().max() == 1
    plain = scores(tmp_path).query("control == 'none'").iloc[0]
    assert plain["n_trials"] == 96 and plain["ci_low"] < 0.5 and plain["p_value"] > 0.05
    assert plain["ci_high"] - plain["ci_low"] > 0.4  # as for 24 trials


def test_epochs_that_are_pieces_of_one_task_are_grouped(tmp_path):
    pieces = [VOLTS[:, at + n * RATE : at + (n + 1) * RATE] for at, _ in CUES for n in range(3)]
    labels = np.repeat([769, 770] * 6, 3)
    np.savez(tmp_path / "a.npz", X=pieces, y=labels, fs=RATE, ch_names=NAMES)
    assert "3 times in a row" in refusal(tmp_path, "1\ta.npz")
    segments = read(tmp_path, "a.npz", repeated_cues="each").segments
    assert [own.cues[0].group for own in segments] == np.repeat(range(12), 3).tolist()


def test_trials_without_groups_are_shuffled_as_numpy_would():
    labels = np.array(list("aabbabab"))
    expected = np.random.default_rng(3).permutation(labels)
    assert list(shuffled(labels, 3, groups=np.arange(8))) == list(expected)
