"""`phasemi.evaluate`, and `mne.Epochs` wherever the package takes them."""

import mne
import numpy as np
import pytest
import torch
from mne.decoding import CSP, Scaler, Vectorizer
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from skorch import NeuralNetClassifier

import phasemi
from phasemi import connectivity, models
from phasemi.errors import PhasemiError
from phasemi.stages.score import KEYS, METRICS

SFREQ, EEG = 100, ["Fp1", "Fp2", "C3", "Cz", "C4", "Pz"]
pytestmark = pytest.mark.filterwarnings("error::UserWarning:phasemi")


@pytest.fixture(autouse=True)
def quiet_mne():
    with mne.use_log_level("error"):
        yield


def epochs_of(planted=(), labels=None, trials=40):
    """From -1 to 1 s. The `planted` channels are louder after a right-hand cue. The trigger and the
    bad channel Oz always hold the class."""
    rng = np.random.default_rng(0)
    labels = rng.permutation(np.arange(trials) % 2) if labels is None else np.array(labels)
    names = [*EEG, "Oz", "STI", "EOG1", "EOG2"]
    data = rng.normal(0, 1e-5, (len(labels), len(names), 2 * SFREQ))
    for name in (*planted, "Oz", "STI"):
        data[labels == 1, names.index(name), SFREQ:] *= 4
    info = mne.create_info(names, SFREQ, [*["eeg"] * 7, "stim", "eog", "eog"])
    info["bads"] = ["Oz"]
    events = np.column_stack([np.arange(len(labels)), 0 * labels, labels + 1])
    return mne.EpochsArray(data, info, events, -1, {"left_hand": 1, "right_hand": 2})


def riemann():
    return make_pipeline(Covariances("oas"), MDM())


class Power(torch.nn.Module):
    def __init__(self, channels):
        super().__init__()
        self.linear = torch.nn.Linear(channels, 2)

    def forward(self, x):
        return self.linear((1e5 * x).square().mean(dim=2).log())


def network(ch_names):
    options = {"max_epochs": 30, "lr": 0.3, "train_split": None, "verbose": 0}
    return NeuralNetClassifier(Power(len(ch_names)), criterion=torch.nn.CrossEntropyLoss, **options)


def accuracies(table, model="mine", protocol="strict"):
    rows = table[(table["model"] == model) & (table["protocol"] == protocol)]
    return dict(zip(rows["control"], rows["accuracy"], strict=True))


@pytest.mark.parametrize("kind", ["mne", "pyriemann", "skorch", "no probabilities"])
def test_each_kind_of_model_finds_a_planted_effect_and_the_controls_place_it(kind):
    estimator = {
        "mne": make_pipeline(CSP(2), LinearDiscriminantAnalysis()),
        "pyriemann": riemann(),
        "skorch": network,
        "no probabilities": make_pipeline(CSP(2), SVC()),
    }[kind]
    runs = np.arange(40) // 20
    table = phasemi.evaluate(estimator, epochs_of(["C3"]), runs=runs, window=(0, 1), permutations=0)
    assert list(table) == KEYS + METRICS and table["task"].eq("left_right").all()
    ours = accuracies(table)
    assert min(ours["none"], ours["motor"], accuracies(table, protocol="cross_run")["none"]) > 0.9
    assert max(ours["shuffled"], ours["frontal"], ours["precue"]) < 0.75
    assert accuracies(table, "csp_lda")["none"] > 0.9


def test_the_trigger_and_bad_channels_are_never_read_and_the_eog_only_by_its_control():
    table = phasemi.evaluate(riemann(), epochs_of(["EOG1"]), window=(0, 1), permutations=19)
    assert table["ci_low"][0] < 0.5 and table["p_value"][0] > 0.05
    assert accuracies(table)["frontal"] == 1


def test_a_network_gives_the_same_table_twice_and_leaves_the_random_state_alone():
    before = np.random.get_state()[1].copy(), torch.get_rng_state()
    epochs = epochs_of(trials=10).pick(["Pz", "Cz"])
    first, second = (phasemi.evaluate(network, epochs, permutations=0, folds=2) for _ in range(2))
    assert first.equals(second)
    assert (np.random.get_state()[1] == before[0]).all()
    assert torch.equal(torch.get_rng_state(), before[1])


@pytest.mark.parametrize(
    "decoder",
    [
        models.CSPLDAClassifier(SFREQ),
        models.TangentLRClassifier(SFREQ),
        models.EnsembleClassifier(SFREQ),
        models.EnsembleClassifier(SFREQ, ch_names=epochs_of().ch_names),
        models.BandPowerClassifier(SFREQ),
        models.BandPowerClassifier(SFREQ, ch_names=epochs_of().ch_names),
        models.ShallowNetClassifier(SFREQ, epochs=10),
    ],
    ids=range(7),
)
def test_cross_val_score_takes_epochs_and_reads_only_their_good_eeg(decoder):
    epochs = epochs_of()
    labels = epochs.events[:, 2]
    scores = cross_val_score(decoder, epochs, labels, cv=2, error_score="raise")
    named = clone(decoder).set_params(ch_names=EEG) if hasattr(decoder, "ch_names") else decoder
    np.testing.assert_array_equal(
        scores, cross_val_score(named, epochs.get_data(EEG), labels, cv=2)
    )
    assert scores.mean() < 0.75


def test_connectivity_too():
    epochs = epochs_of()
    np.testing.assert_array_equal(connectivity.plv(epochs), connectivity.plv(epochs.get_data(EEG)))
    assert connectivity.wpli(epochs, SFREQ, [20], 3).shape[:2] == (6, 6)


def test_overlapping_epochs_are_left_out_with_a_warning():
    rng = np.random.default_rng(0)
    raw = mne.io.RawArray(rng.normal(0, 1e-5, (6, 9000)), mne.create_info(EEG, SFREQ, "eeg"))
    codes = rng.permutation([1, 2] * 10)
    events = [(400 * n + step, 0, code) for n, code in enumerate(codes) for step in (0, 20, 40)]
    cut = mne.Epochs(raw, np.array(events), tmin=0, tmax=2, baseline=None)
    filtered = cut.copy().load_data().filter(8, 30, method="iir")  # each on its own
    for epochs in (cut, filtered, mne.EpochsArray(cut.get_data(), cut.info, cut.events)):
        with pytest.warns(UserWarning, match="40 of 60 epochs overlap"):
            table = phasemi.evaluate(riemann(), epochs, permutations=0)
        assert set(table["n_trials"]) == {20}


def test_a_control_that_the_model_cannot_do_is_left_out_with_the_reason():
    epochs = epochs_of(trials=20)
    fixed = make_pipeline(Scaler(epochs.copy().pick(EEG).info), Vectorizer(), SVC())
    with pytest.warns(UserWarning, match="control is left out.*`ch_names`"):
        table = phasemi.evaluate(fixed, epochs, permutations=0)
    assert set(accuracies(table)) == {"none", "shuffled", "precue"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"epochs": np.zeros((9, 2, 99))}, "mne.EpochsArray"),
        ({"estimator": "svm"}, "`fit` and `predict`"),
        ({"estimator": lambda: None}, "returned None"),
        ({"estimator": models.CSPLDAClassifier(160)}, "100 Hz, but the estimator's `sfreq` is 160"),
        ({"estimator": SVC()}, "(?s)Your decoder `mine` raised.*Traceback.*dim 3"),
        ({"estimator": network(EEG).initialize()}, "trained or initialised"),
        ({"y": [1, 2]}, "one value for each of the 40"),
        ({"window": (0, 5)}, "-1 to 1 s"),
        ({"y": [1] * 40}, "two classes"),
    ],
)
def test_bad_input_is_explained(changes, message):
    with pytest.raises(PhasemiError, match=message):
        phasemi.evaluate(**{"estimator": riemann(), "epochs": epochs_of()} | changes)


def sliding_epochs(**options):
    """Four windows of each of 16 trials of noise. The trials' labels mean nothing."""
    rng = np.random.default_rng(0)
    raw = mne.io.RawArray(rng.normal(0, 1e-5, (6, 7000)), mne.create_info(EEG, SFREQ, "eeg"))
    starts = (100 + 400 * np.arange(16)[:, None] + 10 * np.arange(4)).ravel()
    codes = np.repeat(rng.permutation(np.arange(16) % 2) + 1, 4)
    events = np.column_stack([starts, 0 * starts, codes])
    return mne.Epochs(raw, events, tmin=0, tmax=2, baseline=None, **options)


@pytest.mark.parametrize("route", ["lazy", "saved", "joined", "resampled"])
def test_overlaps_are_found_after_each_epoch_was_filtered(route, tmp_path):
    epochs = sliding_epochs(preload=True).filter(8, 30, method="iir")
    if route == "lazy":
        epochs = sliding_epochs(detrend=1)
    elif route == "joined":
        epochs = mne.concatenate_epochs([epochs[:32], epochs[32:]])
    else:
        epochs = epochs.resample(128) if route == "resampled" else epochs
        epochs.save(tmp_path / "a-epo.fif")
        epochs = mne.read_epochs(tmp_path / "a-epo.fif")
    with pytest.warns(UserWarning, match="48 of 64 epochs overlap"):
        table = phasemi.evaluate(riemann(), epochs, permutations=0)
    assert table["n_trials"][0] == 16


def test_made_up_events_and_an_evoked_response_are_no_overlap():
    epochs = epochs_of()
    epochs.apply_function(lambda x: x + 1e-4 * np.sin(np.arange(len(x)) / 10))
    assert phasemi.evaluate(riemann(), epochs, permutations=0)["n_trials"][0] == 40


def test_a_factory_that_returns_one_object_twice_does_not_leak():
    forest = RandomForestClassifier(50, warm_start=True, random_state=0)
    shared = make_pipeline(Vectorizer(), forest)
    assert accuracies(phasemi.evaluate(lambda: shared, epochs_of(), permutations=0))["none"] < 0.7


def test_a_channels_name_overrules_the_type_eeg():
    epochs = epochs_of(planted=["EOG1", "EOG2"])
    epochs.set_channel_types(dict.fromkeys(["STI", "EOG1", "EOG2"], "eeg"))
    found = accuracies(phasemi.evaluate(riemann(), epochs, permutations=0))
    assert found["none"] < 0.7 and found["frontal"] == 1


def test_missing_labels_a_lost_class_and_a_wrong_rate_are_refused():
    with pytest.raises(PhasemiError, match="missing values"):
        phasemi.evaluate(riemann(), epochs_of(), y=[np.nan, *[0, 1, 1] * 13])
    with pytest.raises(PhasemiError, match=r"whole class.*16 of rest"):
        phasemi.evaluate(riemann(), sliding_epochs(), y=["a", "b", "b", "rest"] * 16)
    with pytest.raises(PhasemiError, match="100 Hz, but `sfreq` is 250"):
        connectivity.coherence(epochs_of(), 250, (8, 13))


def test_mnes_estimators_do_not_bury_the_table_in_their_log(capsys):
    decoder = make_pipeline(CSP(2), LinearDiscriminantAnalysis())
    epochs = epochs_of(["C3"])
    with mne.use_log_level("info"):
        decoder.fit(epochs.get_data(EEG), epochs.events[:, 2])
        assert "covariance" in capsys.readouterr().out
        phasemi.evaluate(decoder, epochs, permutations=0)
    assert not capsys.readouterr().out
