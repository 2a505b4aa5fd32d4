import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import csd, hilbert
from sklearn.base import clone
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import brier_score_loss
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from phasemi.datasets.order import FileOrder, index_of
from phasemi.errors import PhasemiError
from phasemi.evaluation.calibration import calibration_curve
from phasemi.evaluation.metrics import brier
from phasemi.models import CSPLDAClassifier, EnsembleClassifier
from phasemi.models.csp_newcomer import NewcomerCSP
from phasemi.models.lending import MOST_LENT, Lent
from phasemi.models.parts.gaussian_process import NOISE, PersonalProcess, SharedProcess
from phasemi.models.parts.views import Views, cross_spectra
from phasemi.preprocessing.filtering import bandpass

SFREQ, NAMES = 100, ["C3", "C4", "Cz", "P3", "P4", "Fp1"]


def person(labels, seed=0, effect=0.5, sites=(0, 1, 2)):
    """Class k weakens a 12 Hz rhythm at channel `sites[k]`. Each channel has a gain of its own."""
    rng = np.random.default_rng(seed)
    shape = (len(labels), len(NAMES), 2 * SFREQ)
    rhythm = 4 * bandpass(rng.normal(size=shape), SFREQ, (11, 13))
    rhythm[np.arange(len(labels)), np.take(sites, labels)] *= 1 - effect
    return 1e-5 * (rhythm + rng.normal(size=shape)) * rng.uniform(0.3, 3, (len(NAMES), 1))


def alternating(trials, classes=2):
    return np.arange(trials) % classes


def test_cross_spectra_hold_the_power_and_the_lag_that_scipy_finds():
    source = np.random.default_rng(0).normal(size=20_002)
    x = 1e-6 * np.stack([source[2:], source[:-2]])
    ours = cross_spectra(x[None], SFREQ, [(10, 14)], margin=1)[0, 0]
    freqs, theirs = csd(x[1], x[0], SFREQ)
    assert np.angle(ours[0, 1]) == pytest.approx(np.angle(theirs[freqs > 12][0]), abs=0.05)
    assert ours[0, 0].real == pytest.approx(bandpass(source, SFREQ, (10, 14)).var(), rel=0.02)


@pytest.mark.parametrize("times", [200, 201])
def test_cross_spectra_without_a_margin_equal_those_of_scipys_analytic_signal(times):
    x = np.random.default_rng(0).normal(size=(2, 3, times))
    z = hilbert(bandpass(x, SFREQ, (10, 48)))
    expected = z @ z.conj().swapaxes(1, 2) / (2 * times)
    ours = cross_spectra(1e-6 * x, SFREQ, [(10, 48)], margin=0)[:, 0]
    np.testing.assert_allclose(ours, expected, atol=1e-6)


def test_the_processes_equal_one_kernel_ridge_on_everyone():
    rng = np.random.default_rng(0)
    x, targets, unseen = rng.normal(size=(30, 9)), rng.normal(size=(30, 2)), rng.normal(size=(4, 9))
    subjects = np.repeat([1, 2, 0], 10)
    shared = SharedProcess(x[:20], targets[:20], subjects[:20], correlation=0.3)
    weights, left_out = PersonalProcess(x[20:], shared).learn(targets[20:])

    kernel = x @ x.T * np.where(subjects[:, None] == subjects, 1, 0.3)
    ridge = KernelRidge(alpha=NOISE, kernel="precomputed")
    expected = cross_val_predict(ridge, kernel, targets, cv=LeaveOneOut())
    np.testing.assert_allclose(left_out, expected[20:])
    to_unseen = unseen @ x.T * np.where(subjects == 0, 1, 0.3)
    np.testing.assert_allclose(unseen @ weights, ridge.fit(kernel, targets).predict(to_unseen))


def test_mirroring_a_cap_flips_one_part_and_keeps_the_other():
    spectra = cross_spectra(person(alternating(20))[:, :5], SFREQ, [(8, 13), (8, 30)], 0)
    twins = [1, 0, 2, 4, 3]
    plain = Views(spectra, NAMES[:5], phase=True).own_vectors
    mirror = Views(spectra[:, :, twins][..., twins], NAMES[:5], phase=True).own_vectors
    np.testing.assert_allclose(mirror, plain * np.array([[-1], [1]]), atol=1e-4)
    np.testing.assert_allclose((plain**2).sum(axis=-1).mean(axis=0), 1, rtol=1e-3)


@pytest.mark.parametrize("name", ["Fp1", "AF7", "F8", "FT9", "fp2", "EEG F7", "HEOG"])
def test_no_channel_near_the_eyes_is_read(name):
    y = alternating(40)
    x = person(y)
    decoder = EnsembleClassifier(SFREQ, [*NAMES[:5], name])
    before = decoder.fit(x[:30], y[:30]).predict_proba(x[30:])
    x[:, 5] *= 1 + 100 * y[:, None]
    np.testing.assert_array_equal(decoder.fit(x[:30], y[:30]).predict_proba(x[30:]), before)


def test_nothing_below_4_hz_is_read():
    y = alternating(240)
    x = person(y, effect=0)
    x[:, 0] += 1e-4 * y[:, None] * np.sin(2 * np.pi * 3.5 * np.arange(2 * SFREQ) / SFREQ)
    decoder = EnsembleClassifier(SFREQ, NAMES, margin=0.5).fit(x[:100], y[:100])
    assert decoder.score(x[100:], y[100:]) < 0.6


@pytest.mark.parametrize(("motor_only", "reads"), [(None, 5), (True, 3), (False, 6)])
def test_it_reads_off_the_motor_rows_unless_told_not_to(motor_only, reads):
    y = alternating(140)
    x = person(y, effect=0.8, sites=(3, 4))
    decoder = EnsembleClassifier(SFREQ, NAMES, motor_only).fit(x[:40], y[:40])
    assert decoder.channels_ == NAMES[:reads]
    assert (decoder.score(x[40:], y[40:]) > 0.8) == (reads > 3)


@pytest.mark.parametrize("names", [None, list("abcdef"), NAMES])
def test_three_unequal_classes_with_any_names(names):
    y = np.random.default_rng(0).choice(3, 300, p=[0.6, 0.3, 0.1])
    x = person(y, effect=0.8)
    predicted = EnsembleClassifier(SFREQ, names).fit(x[:150], y[:150]).predict(x[150:])
    assert np.mean(predicted == y[150:]) > 0.8 and np.mean(predicted[y[150:] == 2] == 2) > 0.3


def test_a_flat_channel_gives_probabilities():
    x = person(alternating(20))
    x[:, 2] = 0
    assert np.isfinite(
        EnsembleClassifier(SFREQ, NAMES).fit(x, alternating(20)).predict_proba(x)
    ).all()


def test_names_that_do_not_fit_are_refused():
    x, y = person(alternating(8)), alternating(8)
    with pytest.raises(PhasemiError, match="6 channels, but `ch_names` 5"):
        EnsembleClassifier(SFREQ, NAMES[:5]).fit(x, y)
    with pytest.raises(PhasemiError, match="two channels off the forehead"):
        EnsembleClassifier(SFREQ, ["Fp1", "Fp2", "Cz"]).fit(x[:, :3], y)


@pytest.mark.parametrize(
    ("effect", "share"), [(0, 0.5), (0, 0.2), (0.25, 0.5), (0.7, 0.5), (0.5, 0.2)]
)
def test_its_confidence_is_its_accuracy(effect, share):
    gaps = []
    for seed in range(4):
        y = (np.random.default_rng(seed).random(300) < share).astype(int)
        x = person(y, seed, effect)
        probabilities = EnsembleClassifier(SFREQ, NAMES).fit(x[:80], y[:80]).predict_proba(x[80:])
        right = probabilities.argmax(axis=1) == y[80:]
        gaps.append(probabilities.max(axis=1).mean() - right.mean())
    assert abs(np.mean(gaps)) < 0.07


@pytest.mark.parametrize("classes", [2, 3])
def test_the_brier_score_equals_scikit_learns(classes):
    probabilities = np.random.default_rng(0).dirichlet(np.ones(classes), 30)
    labels = alternating(30, classes)
    table = pd.DataFrame(probabilities).add_prefix("p_").assign(label=labels, p_absent=np.nan)
    expected = (
        sum(brier_score_loss(labels == own, probabilities[:, own]) for own in range(classes)) / 2
    )
    assert brier(table) == pytest.approx(expected)


def test_the_patterns_show_the_planted_site_and_band():
    y = alternating(120)
    patterns = EnsembleClassifier(SFREQ, NAMES).fit(person(y, effect=0.7), y).patterns_
    assert patterns.shape == (2, 4, 5)
    for label in (0, 1):
        assert np.unravel_index(patterns[label].argmin(), (4, 5)) == (1, label)


def test_it_borrows_across_gains():
    y = alternating(306)
    x, cohort = person(y), [(person(y[:80], seed), y[:80]) for seed in range(1, 6)]
    decoder = EnsembleClassifier(SFREQ, NAMES)
    alone = clone(decoder).fit(x[:6], y[:6]).score(x[6:], y[6:])
    assert decoder.fit(x[:6], y[:6], cohort).score(x[6:], y[6:]) > alone + 0.05
    assert (
        decoder.set_params(cohort_weight=0).fit(x[:6], y[:6], cohort).score(x[6:], y[6:]) == alone
    )


def test_lenders_share_a_limit_and_keep_their_classes():
    labels = np.repeat([0, 1, 2], [600, 300, 100])
    share = Lent.share_of("1", np.arange(1000), labels, lenders=15)
    assert len(set(share.values)) == MOST_LENT // 15
    assert np.bincount(share.labels).tolist() == [60, 30, 10]


def curve(decoder, x, y, lenders=4, in_order=True):
    head, others = decoder.head(), alternating(60)
    lent = [head.lend(decoder.extract(person(others, seed, 0.7))) for seed in range(1, lenders + 1)]
    shares = [Lent.share_of(str(n), own, others, lenders) for n, own in enumerate(lent)]
    index = index_of([FileOrder(run="1", labels=tuple(y), in_order=in_order)], set(y))
    cohort = Lent.joined(shares) if shares else None
    points = calibration_curve(head, decoder.extract(x), index, cohort)
    return {point.labelled: point.accuracy for point in points}


@pytest.mark.parametrize("decoder", [EnsembleClassifier(SFREQ, NAMES), NewcomerCSP(SFREQ)])
def test_a_calibration_starts_from_other_people_and_sees_no_later_label(decoder):
    y = alternating(90)
    x = person(y, effect=0.7)
    accuracy = curve(decoder, x, y)
    assert list(accuracy) == [0, 4, 8, 16, 32, 60]
    assert accuracy[0] > 0.75 and accuracy[60] > 0.75

    changed = curve(decoder, x, np.r_[y[:16], 1 - y[16:60], y[60:]])
    assert [changed[count] for count in (0, 4, 8, 16)] == [
        accuracy[count] for count in (0, 4, 8, 16)
    ]
    assert changed[60] < accuracy[60]
    flipped = curve(decoder, x, np.r_[y[:60], 1 - y[60:]])
    assert list(flipped.values()) == pytest.approx([1 - own for own in accuracy.values()])


def test_a_calibration_skips_what_the_trials_cannot_give():
    y = np.r_[np.zeros(7, int), alternating(23)]
    x, decoder = person(y), NewcomerCSP(SFREQ)
    accuracy = curve(decoder, x, y, lenders=0)
    assert list(accuracy) == [16, 20]
    assert accuracy[20] == CSPLDAClassifier(SFREQ).fit(x[:20], y[:20]).score(x[20:], y[20:])
    assert curve(decoder, x, np.r_[alternating(20), np.zeros(10, int)]) == {}


def test_trials_that_are_stored_class_by_class_get_the_curve_of_their_recording():
    y = alternating(60)
    x, decoder, by_class = person(y), NewcomerCSP(SFREQ), np.argsort(y, kind="stable")
    expected = curve(decoder, x, y)
    assert (
        len(expected) == 6 and curve(decoder, x[by_class], y[by_class], in_order=False) == expected
    )


def test_a_lopsided_start_does_not_undo_what_was_borrowed():
    y = np.r_[[0, 0, 0, 1, 0, 0, 1, 0], alternating(292)]
    decoder = EnsembleClassifier(SFREQ, NAMES)
    curves = [curve(decoder, person(y, seed, effect=0.25), y) for seed in range(10, 14)]
    assert np.mean([own[8] - own[0] for own in curves]) > -0.05


def test_epochs_bring_their_names_and_must_fit():
    y = alternating(20)
    epochs = mne.EpochsArray(person(y), mne.create_info(NAMES, SFREQ, "eeg"), verbose=False)
    decoder = EnsembleClassifier(SFREQ).fit(epochs, y)
    assert decoder.channels_ == NAMES[:5]
    np.testing.assert_array_equal(decoder.predict(epochs), decoder.predict(epochs.get_data()))
    with pytest.raises(PhasemiError, match="reorder_channels"):
        decoder.predict(epochs.copy().reorder_channels(NAMES[::-1]))
    with pytest.raises(PhasemiError, match="100 Hz, but the decoder's `sfreq` is 160"):
        CSPLDAClassifier(160).fit(epochs, y)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x, y: (x, y[2:]), "one label for each"),
        (lambda x, y: (x, y + 1), "its classes are"),
        (lambda x, y: (x[:, :4], y), "it has 4 channels"),
    ],
)
def test_a_lender_that_does_not_fit_is_named(spoil, message):
    x, y = person(alternating(12)), alternating(12)
    with pytest.raises(PhasemiError, match=rf"cohort\[1\]: .*{message}"):
        EnsembleClassifier(SFREQ).fit(x, y, cohort=[(x, y), spoil(x, y)])


def test_a_flat_trial_is_refused():
    x = person(alternating(12))
    x[7] = 0
    with pytest.raises(PhasemiError, match="Trial 7 of X is flat"):
        EnsembleClassifier(SFREQ).fit(x, alternating(12))


def test_three_trials_of_a_class_give_no_confidence():
    x, y = person(alternating(106), effect=0), alternating(106)
    probabilities = EnsembleClassifier(SFREQ, NAMES).fit(x[:6], y[:6]).predict_proba(x[6:])
    assert probabilities.max(axis=1).mean() < 0.62
