"""The search for copies among many files."""

import numpy as np
import pytest
from scipy import signal

from phasemi.datasets.own import copies
from phasemi.datasets.own.copies import Trace, find_copies
from phasemi.datasets.recording import Recording, Segment

RATE, NAMES = 128, ["C3", "C4", "Cz", "Pz"]


def eeg(seed, seconds):
    """Noise, with a steady rhythm and an evoked response that all files share."""
    times = np.arange(seconds * RATE) / RATE
    shared = np.sin(2 * np.pi * 10 * times) + 5 * np.exp(-(((times - 0.3) / 0.02) ** 2))
    noise = np.random.default_rng(seed).normal(size=(len(NAMES), len(times)))
    return 1e-5 * (noise + np.outer([2, 1, 0, -1], shared))


def trace(data, names=NAMES):
    recording = Recording(
        data=data,
        sfreq=RATE,
        names=names,
        types=["eeg"] * len(names),
        positions=np.zeros((len(names), 3)),
        segments=[Segment(data.shape[1])],
        task_seconds=4,
    )
    return Trace.of(recording, signatures=[])


def filtered(data, band, how=signal.sosfiltfilt):
    return how(signal.butter(4, band, "bandpass", fs=RATE, output="sos"), data)


@pytest.fixture(scope="module")
def others():
    return [trace(eeg(seed, 60)) for seed in range(5)] + [trace(eeg(n, 3)) for n in range(5, 200)]


def test_copies_are_found_among_hundreds_of_files_and_few_pairs_are_compared(others):
    made = {
        0: trace(filtered(eeg(0, 60), (13, 30))[:, 701:]),
        1: trace(filtered(eeg(1, 60), (8, 30))[:, 1001:1400]),
        2: trace(eeg(2, 60)[2:] - eeg(2, 60).mean(axis=0), NAMES[2:]),
        50: trace(-filtered(eeg(50, 3), (8, 30))),
        51: trace(filtered(eeg(51, 3), (4, 40), signal.sosfilt)),
        52: trace(eeg(52, 3)[:, 33:]),
    }
    known = {}

    def remember(files, key, compute):
        if (*files, key) not in known:
            known[*files, key] = compute()
        return known[*files, key]

    traces = [*others, *made.values()]
    assert find_copies(traces, remember=remember) == dict(enumerate(made, len(others)))
    assert sum(key[-1] == "same" for key in known) <= copies._SUSPECTS * len(traces)
    before = set(known)
    find_copies([*traces, trace(eeg(999, 3))], remember=remember)
    assert all(len(traces) in key for key in set(known) - before)


def test_each_of_many_copies_is_put_down_to_the_one_original():
    data = eeg(0, 30)
    traces = [trace(data), *(trace(filtered(data, (8, 30 + n))) for n in range(6))]
    assert find_copies(traces) == dict.fromkeys(range(1, 7), 0)


def test_two_halves_both_stay_if_the_whole_is_left_out():
    data = eeg(0, 120)
    halves = [trace(half) for half in np.split(data, 2, axis=1)]
    assert find_copies([halves[0], trace(data), halves[1]]) == {1: 0}


def test_files_without_signal_are_no_copies():
    assert find_copies([]) == find_copies([Trace.of(None, [])] * 2) == {}
