"""The clock gives back what was planted, however the samples arrived."""

import numpy as np
import pytest

from phasemi.datasets.own import clock
from phasemi.datasets.own.stored import Stored
from phasemi.errors import PhasemiError

SECONDS = 120


def arrivals(rng, times, rate):
    """When samples arrive that were taken at `times`: in packets, with jitter, and with stalls."""
    packet = rng.choice([1 / rate, 0.04, 0.3, 0.48])
    number = (times // packet).astype(int)
    stamps = (number + 1) * packet + rng.exponential(0.003, number.max() + 1)[number]
    stamps -= rng.uniform(0, 0.4) * ((number + 1) * packet - times)  # some drivers spread them
    for start in rng.uniform(5, SECONDS - 20, rng.integers(0, 4)):
        is_stalled = (start < stamps) & (stamps < start + rng.uniform(1, 5))
        stamps += is_stalled * rng.uniform(0.1, 0.4)
    return 5000 + np.maximum.accumulate(stamps)


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_of_packets_stalls_drift_and_losses_gives_back_the_cues(seed):
    rng = np.random.default_rng(seed)
    rate = rng.choice([125, 160, 250, 256, 500])
    times = np.arange(SECONDS * rate) / (rate * (1 + rng.uniform(-0.002, 0.002)))
    losses = [
        (start, start + rng.choice([0.05, 0.2, 0.6, 7]))
        for start in rng.choice(np.arange(10, 110, 12), rng.integers(0, 6), replace=False)
    ]
    for first, last in losses:
        times = times[(times < first) | (times >= last)]
    stamps = arrivals(rng, times, rate)

    found = clock.from_stamps(stamps, stated=rate if seed % 3 else None, given=None)
    assert found.sfreq == rate and not found.problems
    # A stall that runs into a loss looks like a loss of its own, so it may be a break too.
    breaks = times[found.breaks]
    assert all(any(first - 6 < at < last + 1 for first, last in losses) for at in breaks)
    for first, last in losses:
        assert last - first < clock.BREAK or any(first - 0.6 < at < last + 0.6 for at in breaks)

    stored = Stored(data=np.empty((1, 0, len(times))), sfreq=rate, names=[], types=[], clock=found)
    for cue in rng.integers(0, len(times), 40):
        if not any(first - 6 < times[cue] < last + 0.1 for first, last in losses):
            placed = stored.sample_at(5000 + times[cue] - found.start)
            assert abs(times[min(placed, len(times) - 1)] - times[cue]) < 0.05


def test_a_quarter_of_the_samples_lost_in_small_steps_leaves_the_rate():
    rng = np.random.default_rng(0)
    times = np.arange(300 * 125).reshape(-1, 5)[rng.random(7500) > 0.25].ravel() / 125
    found = clock.from_stamps(times, stated=125, given=None)
    assert found.sfreq == 125 and "of its samples were lost" in found.problems[0]
    np.testing.assert_allclose(found.times[:-125], (times - times[0])[:-125], atol=0.01)
    with pytest.raises(PhasemiError, match=r"no steady rate.*Set `sfreq`"):
        clock.from_stamps(times, stated=None, given=None)


@pytest.mark.parametrize(
    ("true", "stated", "given", "used"),
    [(125, 250, 125, 125), (125, 250, 250, 250), (93, 100, None, 93), (260, 250, None, 260)],
)
def test_a_rate_that_the_stamps_contradict_is_settled(true, stated, given, used):
    found = clock.from_stamps(np.arange(9000) / true, stated=stated, given=given)
    assert (found.sfreq, found.problems, found.breaks) == (used, [], [])


@pytest.mark.parametrize(("stated", "given"), [(250, None), (None, 250), (250, 500), (None, 128)])
def test_or_else_it_is_a_question(stated, given):
    with pytest.raises(PhasemiError, match=f"Set `sfreq` to 125, .*{stated or given}"):
        clock.from_stamps(np.arange(9000) / 125, stated=stated, given=given)


def test_stamps_that_go_backwards_shift_no_later_cue():
    """LSL dates a chunk's samples back from when it arrived, so chunks may seem to overlap."""
    times = np.arange(600 * 125) / 125
    stamps = times + np.repeat(np.random.default_rng(0).exponential(0.03, 1250), 60)
    stamps[9000:9005] -= 0.5
    found = clock.from_stamps(stamps, stated=125, given=None)
    assert not found.breaks and np.abs(found.start + found.times - times).max() < 0.06


def test_a_few_samples_that_are_lost_evenly_leave_the_stated_rate():
    times = np.flatnonzero(np.arange(15000) % 50) / 125
    found = clock.from_stamps(times, stated=125, given=None)
    assert found.sfreq == 125 and not found.problems and np.abs(found.times - times).max() < 0.03
    with pytest.raises(PhasemiError, match="125 Hz with lost samples"):
        clock.from_stamps(times, stated=None, given=None)


def test_a_few_wild_stamps_are_no_break_but_a_clock_that_is_set_back_is():
    stamps = 900 + np.arange(9000) / 125
    stamps[[100, 4000, 8999]] = 0, np.nan, 1e9
    found = clock.from_stamps(stamps, stated=125, given=None)
    assert not found.breaks
    np.testing.assert_allclose(found.times, np.arange(9000) / 125, atol=0.03)
    stamps[6000:] -= 800
    found = clock.from_stamps(stamps, stated=125, given=None)
    assert found.breaks == [6000] and found.is_set_back
