import tracemalloc

import mne
import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs, spectral_connectivity_time
from scipy import signal

from phasemi import connectivity as con
from phasemi.connectivity.band_wpli import BandWpli
from phasemi.connectivity.planes import window_planes
from phasemi.datasets.simulated import simulate
from phasemi.errors import PhasemiError
from phasemi.evaluation.statistics import max_statistic_p
from phasemi.graphs.thresholds import edges, significant
from phasemi.preprocessing.epoching import cut_trials

SFREQ, BAND, FREQS = 128.0, (8, 30), np.array([8.0, 13.0, 22.0])
LOWER = np.tril_indices(6, -1)


@pytest.fixture(scope="module")
def x():
    return cut_trials(simulate(per_run=1), (0.5, 2.5)).data[:, 11:17].astype(float)


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("samples", [256, 255])
def test_against_scipy(x, samples):
    x = x[..., :samples]
    close(con.pcc(x), [np.corrcoef(trial) for trial in x])
    phase = np.angle(signal.hilbert(x))
    close(con.plv(x), np.abs(np.exp(1j * (phase[:, :, None] - phase[:, None])).mean(axis=-1)))
    freqs, coherence = signal.coherence(x[:, :, None], x[:, None], SFREQ, nperseg=64)
    within = (freqs >= 8) & (freqs <= 30)
    close(con.coherence(x, SFREQ, BAND), coherence[..., within].mean(axis=-1))
    cross = signal.csd(x[:, :, None], x[:, None], SFREQ, nperseg=64)[1][..., within]
    power = np.einsum("tiif->tif", cross).real
    imaginary = np.abs(cross.imag) / np.sqrt(power[:, :, None] * power[:, None])
    close(con.imaginary_coherence(x, SFREQ, BAND), imaginary.mean(axis=-1))


@pytest.mark.parametrize("n_cycles", [5, FREQS / 4])
def test_against_mne_connectivity(x, n_cycles):
    shared = {"sfreq": SFREQ, "mode": "cwt_morlet", "verbose": "error"}
    for method, ours in (("plv", con.morlet_plv), ("pli", con.pli), ("wpli", con.trial_wpli)):
        theirs = spectral_connectivity_time(
            x, FREQS, method, faverage=True, n_cycles=n_cycles, **shared
        )
        close(ours(x, SFREQ, FREQS, n_cycles)[:, *LOWER], theirs.get_data("dense")[:, *LOWER, 0])
    for method, debiased in (("wpli", False), ("wpli2_debiased", True)):
        theirs = spectral_connectivity_epochs(
            x, method=method, cwt_freqs=FREQS, cwt_n_cycles=n_cycles, **shared
        )
        ours = con.wpli(x, SFREQ, FREQS, n_cycles, debiased)
        close(ours[LOWER], theirs.get_data("dense")[LOWER])
        np.testing.assert_array_equal(ours, ours.swapaxes(0, 1))


@pytest.mark.parametrize("name", con.MEASURES)
@pytest.mark.parametrize("seed", range(3))
def test_symmetric_bounded_and_blind_to_scale_and_order(name, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rng.integers(1, 4), 5, rng.integers(128, 300)))
    measure, order = con.per_trial(name, SFREQ, BAND), rng.permutation(5)
    values = measure(x)
    np.testing.assert_array_equal(values, values.swapaxes(1, 2))
    assert values.min() >= -(name == "pcc") and values.max() <= 1
    scales = 10.0 ** rng.integers(-14, 6, (5, 1))
    close(measure((x * scales)[:, order]), values[:, order][:, :, order])


@pytest.mark.parametrize("name", con.MEASURES)
@pytest.mark.parametrize(
    ("value", "word"), [(3.0, "flat"), (np.nan, "non-finite"), (np.inf, "non-finite")]
)
def test_a_bad_channel_is_named(x, name, value, word):
    x = x.copy()
    x[4, 2] = value
    with pytest.raises(PhasemiError, match=rf"{word} in channel 2 \(trial 4\)"):
        con.per_trial(name, SFREQ, BAND)(x)


def test_a_zero_lag_source_fools_plv_but_not_wpli():
    rng = np.random.default_rng(0)
    source = rng.normal(size=(80, 1, 256))
    x = np.concatenate([source, 0.5 * source, np.roll(source, 2, -1), 0 * source], axis=1)
    x += 0.1 * rng.normal(size=x.shape)
    wpli = con.wpli(x, SFREQ, FREQS, 5).mean(axis=(2, 3))
    assert con.morlet_plv(x, SFREQ, FREQS, 5)[:, 0, 1].mean() > 0.9
    assert wpli[0, 1] == pytest.approx(wpli[0, 3], abs=0.03)  # the floor: channel 3 is unrelated
    assert wpli[0, 2] > 0.9
    assert abs(con.wpli(x, SFREQ, FREQS, 5, debiased=True)[0, 1].mean()) < 0.02


def test_surrogates_are_calibrated_and_find_a_planted_coupling():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 12, 256))
    measures = [con.per_trial(name, SFREQ, BAND) for name in ("pcc", "coherence", "plv")]
    p = con.surrogate_test(x, measures, 200)[1]
    np.testing.assert_allclose(edges(significant(p)).mean(axis=(0, 2)), 0.05, atol=0.015)
    assert p.min() == pytest.approx(1 / 201)
    assert edges(significant(p, fdr=True)).mean() < 0.005
    x[:, 1] -= 1.5 * x[:, 0]
    assert significant(con.surrogate_test(x[:5], measures, 200)[1])[..., 0, 1].all()


def test_surrogates_keep_the_spectrum_in_bounded_memory(x):
    copies = con.phase_randomised(x[0], 2, np.random.default_rng(0))
    np.testing.assert_allclose(np.abs(np.fft.rfft(copies[1])), np.abs(np.fft.rfft(x[0])), rtol=1e-4)
    peaks = []
    for count in (700, 7000):
        tracemalloc.start()
        con.surrogate_test(x[:1], [con.pcc], count)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_band_wpli_equals_the_full_one_and_its_null_is_calibrated():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(40, 20, 384))
    x[:20, 1] += np.roll(x[:20, 0], 3, -1)
    measure, first, second = (
        BandWpli(x, SFREQ, [(8, 13)], margin=0.5),
        np.arange(20),
        np.arange(20, 40),
    )
    times = np.linspace(64, 319, 32).round().astype(int)
    full = con.wpli(x[:20], SFREQ, np.linspace(8, 13, 6))[..., times].mean(axis=(2, 3))
    close(measure.of(first, 20)[0], full)
    assert measure.test(first, 20, 100, rng)[1][0, 0, 1] < 0.01
    assert edges(significant(measure.test(second, 20, 100, rng)[1])).mean() == pytest.approx(
        0.05, abs=0.04
    )
    # Twice the trials, in sets of the same size, have the same bias.
    assert measure.of(np.arange(40), 20)[0, 5:].mean() == pytest.approx(full[5:].mean(), abs=0.005)


def test_the_wpli_null_holds_where_channels_share_their_loudness():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 24, 384)) * rng.lognormal(0, 0.4, (30, 1, 1))
    measure, trials = BandWpli(x, SFREQ, [(8, 13)], margin=0.5), np.arange(30)
    observed, p = measure.test(trials, 30, 100, rng)
    assert edges(significant(p)).mean() == pytest.approx(0.045, abs=0.035)
    # Shuffled trials would be no null for these data: nearly every edge lies above theirs.
    apart = np.stack([rng.permutation(x[:, row]) for row in range(24)], axis=1)
    assert (
        edges(observed).mean()
        > 1.1 * edges(BandWpli(apart, SFREQ, [(8, 13)], margin=0.5).of(trials, 30)).mean()
    )


def test_surrogates_say_that_a_measure_is_a_function():
    x = np.random.default_rng(0).normal(size=(1, 2, 64))
    with pytest.raises(ValueError, match="must be functions"):
        con.surrogate_test(x, ["pcc"])


@pytest.mark.parametrize("name", ["morlet_plv", "pli", "trial_wpli", "wpli"])
def test_a_wavelet_longer_than_the_trial_is_refused_where_mne_connectivity_refuses_it(x, name):
    def reference(samples):
        options = {"sfreq": SFREQ, "mode": "cwt_morlet", "n_cycles": 5, "verbose": "error"}
        spectral_connectivity_time(x[..., :samples], FREQS, "plv", **options)

    reference(127)
    assert np.isfinite(getattr(con, name)(x[..., :127], SFREQ, FREQS, 5)).all()
    with pytest.raises(ValueError, match="longer than the signal"):
        reference(126)
    with pytest.raises(PhasemiError, match=r"wavelet at 8 Hz lasts 0\.99 s, but .* 0\.98 s"):
        getattr(con, name)(x[..., :126], SFREQ, FREQS, 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: BandWpli(x, SFREQ, [(2, 4)]), "wavelet at 2 Hz"),
        (lambda x: window_planes(x, SFREQ, ["pli"], BAND, 0.5, 0.5), "wavelet at 8 Hz"),
        (lambda x: con.morlet_plv(x, SFREQ, [64]), "below half the rate"),
        (lambda x: con.pli(x, SFREQ, [10, np.nan]), "below half the rate"),
        (lambda x: con.coherence(x, SFREQ, (50, 90)), "half the rate, 64 Hz"),
        (lambda x: con.imaginary_coherence(x, SFREQ, (50, 90)), "half the rate, 64 Hz"),
        (lambda x: con.coherence(x, SFREQ, BAND, nperseg=256), "several segments"),
        (lambda x: con.plv(x + 0.01), "never crosses zero"),
        (lambda x: con.wpli(x[:1], SFREQ, FREQS), "needs two"),
        (lambda x: BandWpli(x, SFREQ, [BAND]).of(np.arange(1), 1), "needs two"),
    ],
)
def test_what_would_give_a_meaningless_value_is_refused(x, call, message):
    with pytest.raises(PhasemiError, match=message):
        call(x)


def test_surrogates_refuse_a_measure_at_another_rate_than_the_epochs(x):
    epochs = mne.EpochsArray(x, mne.create_info(6, SFREQ, "eeg"), verbose="error")
    with pytest.raises(PhasemiError, match="128 Hz, but `sfreq` is 160"):
        con.surrogate_test(epochs, [con.pcc, con.per_trial("coherence", 160, BAND)])


def test_a_difference_between_runs_is_no_contrast_between_the_classes():
    rng, runs = np.random.default_rng(0), np.arange(80) // 40
    is_first = np.r_[np.arange(40) < 32, np.arange(40) < 8]

    def p(is_lagged, is_first):
        x = rng.normal(size=(80, 2, 300))
        x[is_lagged, 1] = np.roll(x[is_lagged, 0], 2, axis=-1)
        trials = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        null = BandWpli(x, 100, [(8, 13)]).contrast(*trials, runs, 99, rng)
        return max_statistic_p(null[:, :, 0, 1])[0]

    assert p(runs == 0, is_first) > 0.05 >= p(is_first, is_first)
    assert p(runs == 0, runs == 0) == 1
