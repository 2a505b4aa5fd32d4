from dataclasses import fields
from inspect import signature

import numpy as np
import pytest
import torch
from sklearn.base import clone
from sklearn.covariance import oas
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from phasemi import models
from phasemi.errors import PhasemiError
from phasemi.models.cnn3d import grid_cells
from phasemi.models.fbcsp import BankCSP
from phasemi.models.layers.transcoder import transcode
from phasemi.models.model import Model
from phasemi.models.parts.covariances import shrunk_covariance
from phasemi.models.parts.selection import StrongestFeatures
from phasemi.models.registry import MODELS

SFREQ, NAMES = 100, ["C3", "C4", "Cz", "CPz"]


def planted(trials, power=0.0, seed=0):
    """A 10 Hz rhythm whose lag between two channels, and maybe its `power`, tells the class."""
    rng, y = np.random.default_rng(seed), np.arange(trials) % 2
    phase = 2 * np.pi * (10 * np.arange(SFREQ) / SFREQ + rng.random((trials, 1)))
    x = 0.5 * rng.normal(size=(trials, 4, SFREQ))
    x[:, 0] += np.sin(phase) * (1 + power * y[:, None])
    x[:, 1] += np.sin(phase + np.where(y, 2.4, 0.3)[:, None])
    return 1e-5 * x, np.array(["left", "right"])[y]


def build(name, **facts):
    return MODELS[name].build(**facts)


@pytest.mark.parametrize("name", MODELS)
def test_every_decoder_learns_a_planted_task_in_a_pipeline(name):
    (x, y), (unseen, truth) = planted(64, 2), planted(40, 2, seed=1)
    if name == "slow_lda":  # it is blind to rhythms
        x[y == "left", 0, 50:] += 1e-5
        unseen[truth == "left", 0, 50:] += 1e-5
    decoder = clone(build(name, sfreq=SFREQ, ch_names=NAMES, epochs=30))
    pipeline = make_pipeline(FunctionTransformer(), decoder).fit(x, y)
    probabilities = pipeline.predict_proba(unseen)
    assert pipeline.score(unseen, truth) >= 0.85
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert (decoder.classes_[probabilities.argmax(axis=1)] == pipeline.predict(unseen)).all()
    np.testing.assert_allclose(pipeline.predict_proba(unseen[:1]), probabilities[:1], atol=1e-3)


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if model.needs_epochs])
@pytest.mark.parametrize(
    ("sfreq", "channels", "seconds"), [(512, 3, 1), (64, 22, 2), (250, 2, 0.6)]
)
def test_networks_fit_any_ordinary_shape_and_repeat_by_seed(name, sfreq, channels, seconds):
    x = np.random.default_rng(0).normal(0, 1e-5, (17, channels, round(sfreq * seconds)))
    before = torch.get_rng_state()
    first, second = (
        build(name, sfreq=sfreq, epochs=1, random_state=3)
        .fit(x, np.arange(17) % 3)
        .predict_proba(x)
        for _ in range(2)
    )
    assert first.shape == (17, 3) and np.isfinite(first).all()
    np.testing.assert_array_equal(first, second)
    assert torch.equal(before, torch.get_rng_state())


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_what_a_model_declares_is_true_of_its_estimator(model):
    estimator = model.build()
    settings = {part.name for part in fields(model) if part.compare} - {
        "name",
        "estimator",
        "permutes_up_to",
    }
    assert settings <= set(estimator.get_params())
    assert model.needs_epochs == ("epochs" in estimator.get_params())
    assert not model.borrows or "cohort" in signature(estimator.head().fit).parameters


def test_phase_decoders_succeed_where_band_power_fails():
    x, y = planted(120)
    accuracy = {
        name: cross_val_score(build(name, sfreq=SFREQ, epochs=25), x, y, cv=3).mean()
        for name in ("psnet", "phase_svm", "power_svm")
    }
    assert min(accuracy["psnet"], accuracy["phase_svm"]) > 0.9 and accuracy["power_svm"] < 0.65


@pytest.mark.parametrize("lag", [0.4, np.pi / 2, 2.5])
def test_equation_4_returns_the_amplitude(lag):
    phase = torch.linspace(0, 20, 200)
    maps = (
        torch.tensor([[1, 1], [1, -1]]) / torch.tensor([[np.cos(lag / 2)], [np.sin(lag / 2)]]) / 2
    )
    np.testing.assert_allclose(
        transcode(3 * phase.sin(), 3 * (phase - lag).sin(), maps), 3, rtol=1e-4
    )


def test_psnet_is_built_as_in_the_paper(tmp_path):
    plain, phaser = (
        models.PSNetClassifier(250, 0, shifter).build((22, 250), 4) for shifter in (False, True)
    )
    phaser.load_state_dict(plain.state_dict(), strict=False)
    x = torch.randn(3, 22, 250)
    assert plain.amplitudes(x).shape == (3, 120, 200)
    assert (plain.bank.shape, phaser.shifter.shape) == ((15, 51), (8, 51))
    torch.testing.assert_close(phaser.components(x), plain.components(x))

    x, y = planted(32)
    start, trained = (models.PSNetClassifier(SFREQ, epochs, True).fit(x, y) for epochs in (0, 3))
    assert torch.equal(start.network_.bank, trained.network_.bank)
    assert not torch.equal(start.network_.shifter, trained.network_.shifter)
    torch.save(trained.state(), tmp_path / "w.pt")
    restored = clone(trained).restore(torch.load(tmp_path / "w.pt", weights_only=True))
    np.testing.assert_array_equal(restored.predict_proba(x), trained.predict_proba(x))


def test_bad_input_is_explained():
    x, y = planted(8)
    decoder = models.PSNetClassifier(SFREQ, 1)
    for signals, labels, message in [
        (x[0], y, "trials, channels, times"),
        (x, y[:3], "one label for each"),
        (x, y[:1].repeat(8), "one class only"),
        (x * np.nan, y, "non-finite"),
        (x[..., :15], y, "too short"),
    ]:
        with pytest.raises(PhasemiError, match=message):
            decoder.fit(signals, labels)
    with pytest.raises(PhasemiError, match="same channels and window"):
        decoder.fit(x, y).predict(x[:, :3])


def test_electrodes_lie_on_the_grid_as_on_the_scalp():
    assert grid_cells(["Fz", "C3", "C1", "Cz", "C2", "T8"]) == [
        (0, 2),
        (1, 0),
        (1, 1),
        (1, 2),
        (1, 3),
        (1, 4),
    ]


def test_own_linear_algebra_equals_the_libraries():
    from pyriemann.spatialfilters import CSP

    x, y = planted(40, 1)
    covariances = shrunk_covariance(x * 1e6)
    np.testing.assert_allclose(covariances[0], oas(x[0].T * 1e6)[0])
    ours = BankCSP(shrinkage=0).fit_transform(covariances[:, None], y)
    theirs = CSP(4).fit_transform(covariances, y)
    np.testing.assert_allclose(np.corrcoef(ours.T, theirs.T)[:4, 4:].max(axis=1), 1)


def test_feature_selection_equals_scikit_learns():
    x, y = np.random.default_rng(0).normal(size=(30, 40)), np.arange(30) % 3
    np.testing.assert_array_equal(
        StrongestFeatures(7).fit_transform(x, y), SelectKBest(k=7).fit_transform(x, y)
    )
    assert StrongestFeatures("all").fit_transform(x, y).shape == x.shape


def test_regularised_csp_overfits_many_channels_less():
    y, gains = np.arange(130) % 2, []
    for rng in map(np.random.default_rng, range(8)):
        sources = rng.normal(size=(130, 64, 12)) * np.geomspace(1, 0.02, 64)[:, None]
        sources[:, 2] *= 1 + y[:, None]
        x = (sources @ sources.swapaxes(1, 2))[:, None]
        plain, regularised = (
            models.FilterBankCSPClassifier(shrinkage=shrinkage).head().fit(x[:30], y[:30])
            for shrinkage in (0, 0.1)
        )
        gains.append(regularised.score(x[30:], y[30:]) - plain.score(x[30:], y[30:]))
    assert np.mean(gains) > 0.03


@pytest.mark.filterwarnings("ignore")
def test_estimators_run_in_moabb(tmp_path):
    from moabb.datasets.fake import FakeDataset
    from moabb.evaluations import WithinSessionEvaluation
    from moabb.paradigms import LeftRightImagery

    dataset = FakeDataset(
        ["left_hand", "right_hand"], n_sessions=1, n_runs=1, n_subjects=1, n_events=20, seed=0
    )
    names = ("psnet", "tfpf", "phase_svm", "ensemble")
    pipelines = {name: make_pipeline(build(name, sfreq=128, epochs=1)) for name in names}
    results = WithinSessionEvaluation(
        LeftRightImagery(), [dataset], hdf5_path=str(tmp_path)
    ).process(pipelines)
    assert set(results["pipeline"]) == set(names)


def test_a_network_that_is_registered_as_a_plain_model_is_refused():
    with pytest.raises(TypeError, match="SignalNetwork"):
        Model("mine", "Mine", "eegnet:EEGNetClassifier").build()


def test_the_borrowing_baseline_equals_pyriemanns_transfer_pipeline():
    from pyriemann.tangentspace import TangentSpace
    from pyriemann.transfer import TLCenter, TLClassifier, encode_domains
    from sklearn.linear_model import LogisticRegression

    from phasemi.models.lending import Lent

    decoder = build("recentred_lr", sfreq=SFREQ)
    (own, y), (other, labels), (test, _) = (planted(20, 0.2, seed) for seed in range(3))
    own, other, test = map(decoder.extract, (own, 3 * other, test))
    lent = Lent(values=decoder.head().lend(other), labels=labels, subjects=np.full(20, "2"))
    ours = decoder.head().fit(own, y, cohort=lent).predict_proba(test)

    domains = np.repeat(["own", "other"], 20)
    x, encoded = encode_domains(np.r_[own, other], np.r_[y, labels], domains)
    classifier = TLClassifier("own", LogisticRegression(max_iter=1000), {"own": 1, "other": 0.1})
    pipeline = make_pipeline(TLCenter("own"), TangentSpace(), classifier).fit(x, encoded)
    np.testing.assert_allclose(ours, pipeline.predict_proba(test), atol=1e-3)
