"""Stepping through a signal depends on the past alone, however the signal arrives."""

import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import phasemi
import saved
from phasemi.live.session import Session
from phasemi.live.stamps import WRONG_RATE, GapFinder, RateCheck
from phasemi.live.stepper import GAP, SKIPPED, Stepper
from saved import changed, command, probabilities

RUN = saved.run_of().crop(0, 50)
DATA = RUN.get_data(list(saved.material().layout.used_channels))
TIMES = RUN.times


def stepper(recentre=False, sfreq=128):
    return Stepper(Session(saved.trained(), sfreq=sfreq, recentre=recentre))


def as_tuples(steps):
    return [
        (own.time, own.decision.probabilities.tobytes(), own.decision.note, own.command)
        for own in steps
    ]


@pytest.mark.parametrize("recentre", [False, True])
def test_the_size_of_the_chunks_changes_nothing(recentre):
    whole = as_tuples(stepper(recentre).push(DATA, TIMES))
    assert any(step[-1] for step in whole)
    rng = np.random.default_rng(0)
    for cuts in (range(1, len(TIMES)), np.sort(rng.choice(len(TIMES), 40)), [256, 256, 257, 320]):
        own, steps = stepper(recentre), []
        for first, stop in pairwise([0, *cuts, len(TIMES)]):
            steps += own.push(DATA[:, first:stop], TIMES[first:stop])
        assert as_tuples(steps) == whole


@pytest.mark.parametrize("arguments", [(), ("--recentre",)])
def test_no_later_sample_changes_an_earlier_row_of_a_files_replay(capsys, tmp_path, arguments):
    decoder, rng = saved.save(tmp_path), np.random.default_rng(0)
    rows, _ = command(capsys, "replay", decoder, RUN, *arguments)
    for spoil in (
        lambda later: later.__imul__(1e6),
        lambda later: later[RUN.ch_names.index("C3")].fill(0),
        lambda later: later.fill(np.nan),
    ):
        data, first = RUN.get_data(), int(rng.integers(1500, 3000))
        spoil(data[:, first:])
        other, _ = command(capsys, "replay", decoder, changed(RUN, data), *arguments)
        is_earlier = rows["time"] <= first / 128
        pd.testing.assert_frame_equal(other[is_earlier], rows[is_earlier], check_dtype=False)
        assert other["note"][~is_earlier][4:20].notna().all()


def test_a_replay_needs_no_cues_and_agrees_with_predict(capsys, tmp_path):
    decoder = saved.save(tmp_path)
    rows, printed = command(capsys, "replay", decoder, RUN)
    assert list(rows)[:4] == ["time", "p_left_hand", "p_right_hand", "command"]
    assert np.array_equal(rows["time"], np.arange(2, 50.1, 0.5))
    assert "got the right command" in printed
    assert np.diff(rows["time"][rows["command"].notna()]).min() >= 3

    without, printed = command(capsys, "replay", decoder, RUN.copy().set_annotations(None))
    assert without.equals(rows) and "right command" not in printed
    at_cues, _ = command(capsys, "predict", decoder, RUN)
    same_windows = rows.set_index("time").loc[at_cues["onset"] + 2.5]
    assert np.array_equal(probabilities(same_windows), probabilities(at_cues))

    in_python = phasemi.load_decoder(decoder).replay(RUN)
    assert list(in_python["command"]) == list(rows["command"].fillna(""))
    assert command(capsys, "replay", decoder, RUN, "--threshold", "1")[0]["command"].isna().all()


def test_the_tasks_of_other_classes_are_no_pauses(capsys, tmp_path):
    span, segment = saved.recording(1).spans()[1]
    whole = replace(saved.recording(1), data=saved.recording(1).data[:, span], segments=[segment])
    _, printed = command(capsys, "replay", saved.save(tmp_path), whole.to_raw())
    assert "Of 10 trials" in printed and "The 0.8 minutes of pause" in printed  # 20 of 2.5 s


def test_a_decoder_without_a_gate_says_that_it_gives_no_commands(capsys, tmp_path):
    ungated = replace(saved.trained(), rule=None, model=replace(saved.trained().model, gate=None))
    rows, printed = command(capsys, "replay", saved.save(tmp_path, decoder=ungated), RUN)
    assert rows["command"].isna().all() and np.isfinite(probabilities(rows)).all()
    assert "no commands" in printed


def test_a_decoder_with_too_few_pauses_gives_commands_only_at_a_threshold_of_the_users(
    capsys, tmp_path
):
    decoder = saved.save(tmp_path, decoder=saved.trained(false_per_minute=0.4))
    rows, printed = command(capsys, "replay", decoder, RUN)
    assert rows["command"].isna().all() and np.isfinite(probabilities(rows)).all()
    assert "no commands, because the training had 2.5 minutes of pause" in printed
    with pytest.warns(UserWarning, match="Record at least 4 more minutes"):
        phasemi.load_decoder(decoder).replay(RUN)
    assert command(capsys, "replay", decoder, RUN, "--threshold", "0.6")[0]["command"].any()


def test_no_window_spans_a_gap_and_a_backlog_is_skipped():
    steps = list(stepper().push(DATA, TIMES, gaps=[1280]))
    assert [step.time for step in steps if step.decision.note == GAP] == [10.5, 11, 11.5]
    steps = list(stepper().push(DATA[:, :1280], TIMES[:1280], patience=1))
    assert [step.time for step in steps if step.decision.note != SKIPPED] == [9, 9.5, 10]


@pytest.mark.parametrize("packet", [1, 8, 60])
def test_lost_samples_are_found_from_stamps_of_arrival_and_packets_are_not(packet):
    rng = np.random.default_rng(packet)
    taken = np.arange(6000) / 125.2 + 0.3 * (np.arange(6000) >= 2400)
    arrivals = taken[packet - 1 :: packet] + rng.uniform(0, 0.03, 6000 // packet)
    stamps, finder, gaps = np.repeat(arrivals, packet), GapFinder(125), []
    for first in range(0, 6000, 37):
        gaps += [first + position for position in finder.find(stamps[first : first + 37])]
    assert gaps == [2400]


def objections(true_rate, packet, stated=125):
    """At each step of a minute of a wireless stream, which jitters, stalls twice and loses 2 s."""
    rng, count = np.random.default_rng(packet), 7500 // packet
    taken = np.arange(1, count + 1) * packet / true_rate
    stalled = (abs(taken - 12) < 2) | (abs(taken - 25) < 3)
    arrivals = taken + rng.uniform(0, 0.04, count) + 0.4 * stalled + 2 * (taken > 40)
    stamps = np.repeat(np.maximum.accumulate(arrivals), packet)
    check, found = RateCheck(stated), set()
    for chunk in np.split(stamps, range(2 * stated, len(stamps), stated // 2)):
        check.add(chunk)
        found.add(check.objection(stated))
    return found


@pytest.mark.parametrize("packet", [1, 5, 60])
def test_stamps_contradict_a_wrong_rate_from_the_first_step_and_never_the_right_one(packet):
    assert objections(125.2, packet) == {""}
    for true_rate in (62.5, 100, 160, 250, 500):
        assert objections(true_rate, packet) == {WRONG_RATE}


@pytest.mark.parametrize("recentre", [False, True])
def test_memory_stays_flat(recentre):
    own, sizes = stepper(recentre), []
    for repeat in range(6):
        if repeat == 3:  # the re-centring's memory is full
            tracemalloc.start()
        for _ in own.push(DATA, TIMES + 50 * repeat):
            pass
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    remembered = 240 * len(DATA) ** 2 * 8 * recentre
    assert sizes[-1] < 1.5 * remembered + 100_000
