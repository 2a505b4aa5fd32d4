"""Our lean steps against those of pyRiemann and scikit-learn."""

import numpy as np
import pytest
from moabb.pipelines.features import AugmentedDataset
from pyriemann import spatialfilters, tangentspace
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.mean import mean_riemann
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from phasemi.models import AugmentedCovarianceClassifier
from phasemi.models.parts.covariances import shrunk_covariance
from phasemi.models.parts.lda import ShrinkageLDA
from phasemi.models.parts.riemann import (
    CSP,
    TangentSpace,
    log_euclidean_mean,
    riemann_mean,
    tangent_vectors,
)
from phasemi.preprocessing.filtering import bandpass


def covariances(seed, spread, channels=9):
    rng = np.random.default_rng(seed)
    sources = rng.normal(size=(30, channels, 40)) * rng.lognormal(0, spread, (30, channels, 1))
    x = rng.normal(size=(channels, channels)) @ sources
    return x @ x.swapaxes(1, 2)


@pytest.mark.parametrize(("seed", "spread"), [(0, 0.1), (1, 0.5), (2, 1.5)])
def test_the_mean_and_the_tangent_vectors(seed, spread):
    matrices = covariances(seed, spread)
    assert distance_riemann(riemann_mean(matrices), mean_riemann(matrices, maxiter=200)) < 5e-3
    theirs = tangentspace.TangentSpace().fit_transform(matrices)
    np.testing.assert_allclose(TangentSpace().fit_transform(matrices), theirs, atol=1e-2)


@pytest.mark.parametrize(("classes", "channels"), [(2, 9), (2, 3), (3, 9)])
def test_csp(classes, channels):
    matrices, y = covariances(3, 0.5, channels), np.arange(30) % classes
    theirs = spatialfilters.CSP(6).fit_transform(matrices, y)
    np.testing.assert_allclose(CSP(6).fit_transform(matrices, y), theirs, atol=1e-8)


@pytest.mark.parametrize(("trials", "features", "classes"), [(41, 16, 2), (20, 36, 3), (30, 1, 2)])
def test_shrinkage_lda(trials, features, classes):
    rng, y = np.random.default_rng(0), np.arange(trials) % classes
    x = rng.normal(size=(trials, features)) @ rng.normal(size=(features, features)) + y[:, None]
    theirs = LinearDiscriminantAnalysis("lsqr", "auto").fit(x, y).predict_proba(x)
    np.testing.assert_allclose(ShrinkageLDA().fit(x, y).predict_proba(x), theirs, atol=1e-8)


def test_augmented_covariances_and_their_tangent_vectors():
    x = np.random.default_rng(0).normal(0, 1e-5, (12, 3, 320))
    augmented = AugmentedDataset(order=8, lag=2).transform(1e6 * bandpass(x, 160, (8, 30)))
    ours = AugmentedCovarianceClassifier(160).extract(x).reshape(12, 24, 24)
    np.testing.assert_allclose(ours, shrunk_covariance(augmented))
    theirs = tangentspace.TangentSpace({"mean": "logeuclid", "map": "riemann"}).fit_transform(ours)
    np.testing.assert_allclose(tangent_vectors(ours, log_euclidean_mean(ours)), theirs, atol=1e-9)
