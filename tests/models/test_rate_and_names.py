"""Where a decoder gets its rate and its channels' names, and what it does if they disagree."""

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import phasemi
from phasemi import models
from phasemi.datasets.channel_names import standard_names
from phasemi.errors import PhasemiError

SFREQ = 128
NAMES = ["Fp1", "Fp2", "AF7", "AF8", "F7", "F8", "C3", "Cz", "C4", "T7"]
PADDED = [name.capitalize().ljust(4, ".") for name in NAMES]  # as PhysioNet stores them
Y = np.random.default_rng(0).permutation(np.arange(24) % 2)
pytestmark = pytest.mark.filterwarnings("error::UserWarning:phasemi")


def epochs_of(names=PADDED, sfreq=SFREQ):
    """In one class, the seventh channel has a rhythm of 10 Hz."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(len(Y), len(names), SFREQ))
    x[Y == 1, 6] += 2 * np.sin(2 * np.pi * 10 * np.arange(SFREQ) / SFREQ)
    return mne.EpochsArray(1e-5 * x, mne.create_info(names, sfreq, "eeg"), verbose="error")


def build(name, **given):
    """With those of the parameters that it has."""
    decoder = getattr(models, name)()
    given |= {"epochs": 1}
    return decoder.set_params(**{key: given[key] for key in decoder.get_params() if key in given})


@pytest.mark.parametrize("name", models.__all__)
def test_epochs_say_what_an_array_must_be_told(name):
    epochs = epochs_of()
    x, decoder = epochs.get_data(), build(name)
    before = decoder.get_params()
    told = build(name, sfreq=SFREQ, ch_names=NAMES).fit(x, Y)
    np.testing.assert_array_equal(decoder.fit(epochs, Y).predict_proba(x), told.predict_proba(x))
    assert decoder.get_params() == before == clone(decoder).get_params()

    np.testing.assert_array_equal(decoder.predict(epochs_of(NAMES)), told.predict(epochs))
    with pytest.raises(PhasemiError, match=r"256 Hz, but .* is 128"):
        decoder.predict(epochs_of(sfreq=256))
    with pytest.raises(PhasemiError, match="number 1 is T7 in these epochs, but Fp1"):
        decoder.predict(epochs_of(NAMES[::-1]))
    with pytest.raises(PhasemiError, match="Give the decoder `sfreq`"):
        decoder.fit(x, Y)  # the earlier fit's rate says nothing of this array
    with pytest.raises(PhasemiError, match=r"128 Hz, but .* is 160"):
        build(name, sfreq=160).fit(epochs, Y)


@pytest.mark.parametrize("name", [n for n in models.__all__ if hasattr(build(n), "ch_names")])
def test_names_that_contradict_the_epochs_are_refused(name):
    epochs, decoder = epochs_of(), build(name, sfreq=SFREQ, ch_names=NAMES[::-1])
    for attempt in (
        lambda: decoder.fit(epochs, Y),
        lambda: decoder.fit(epochs.get_data(), Y).predict(epochs),
        lambda: phasemi.evaluate(decoder, epochs, Y),
        lambda: phasemi.evaluate(make_pipeline(decoder), epochs, Y),
        lambda: phasemi.evaluate(lambda: decoder, epochs, Y),
    ):
        with pytest.raises(PhasemiError, match=r"is Fp1 in these epochs, but T7 in .*`.*ch_names`"):
            attempt()


@pytest.mark.parametrize("names", [PADDED, np.array([f"EEG {name}-REF" for name in NAMES])])
def test_the_sites_are_found_under_an_amplifiers_names(names):
    epochs = epochs_of(list(map(str, names)))
    named = models.BandPowerClassifier(SFREQ, names)
    assert cross_val_score(named, epochs.get_data(), Y, cv=3).mean() > 0.85
    assert (
        cross_val_score(make_pipeline(models.BandPowerClassifier()), epochs, Y, cv=3).mean() > 0.85
    )
    assert models.EnsembleClassifier().fit(epochs, Y).channels_ == NAMES[6:]


@pytest.mark.parametrize("bank", ["E", "C"])
@pytest.mark.parametrize("kind", [models.BandPowerClassifier, models.PhaseFeatureClassifier])
def test_no_other_channel_stands_in_for_a_site_unless_it_is_chosen(kind, bank):
    epochs = epochs_of([f"{bank}{number}" for number in range(1, 11)])
    with pytest.raises(PhasemiError, match="needs two of the 10-05 sites"):
        kind().fit(epochs, Y)
    with pytest.raises(PhasemiError, match="needs two of the 10-05 sites"):
        phasemi.evaluate(kind(), epochs, Y)
    with pytest.raises(PhasemiError, match="`sites` must be among"):
        kind(sites=["Cz"]).fit(epochs, Y)
    alone = epochs.get_data([6])
    np.testing.assert_array_equal(
        kind(sites=[f"{bank}7"]).fit(epochs, Y).predict_proba(epochs),
        kind(SFREQ).fit(alone, Y).predict_proba(alone),
    )


def test_the_ensemble_refuses_motor_rows_that_it_cannot_find():
    epochs = epochs_of([f"E{number}" for number in range(10)])
    for given in (epochs, epochs.get_data()):
        with pytest.raises(PhasemiError, match="`motor_only` needs two channels"):
            models.EnsembleClassifier(SFREQ, motor_only=True).fit(given, Y)


@pytest.mark.parametrize("kind", [models.BandPowerClassifier, models.EnsembleClassifier])
def test_evaluate_fills_in_the_rate_and_the_names_and_keeps_its_controls(kind):
    def table(estimator):
        return phasemi.evaluate(estimator, epochs_of(), Y, folds=3, permutations=0)

    told = table(kind(SFREQ, PADDED))
    accuracy = told.query("model == 'mine'").set_index("control")["accuracy"]
    assert accuracy["none"] == accuracy["motor"] > 0.85 and accuracy["frontal"] < 0.75
    for estimator in (kind(), kind, lambda: kind(), make_pipeline(FunctionTransformer(), kind())):
        pd.testing.assert_frame_equal(table(estimator), told)


def test_channels_that_would_share_a_standard_name_keep_their_own():
    assert standard_names(["C3-A1", "C3-A2", "c4.."]) == ["C3-A1", "C3-A2", "C4"]
