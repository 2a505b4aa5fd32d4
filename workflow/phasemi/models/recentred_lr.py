"""The field's baseline for learning from other people, built from pyRiemann's transfer learning."""

from typing import Self

import numpy as np
from pyriemann.tangentspace import tangent_space
from pyriemann.transfer import TLCenter, encode_domains
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from phasemi.models.lending import Lent
from phasemi.models.parts.covariances import CovarianceDecoder

#: What another subject's trial counts. It is the ensemble's value, and is not tuned.
COHORT_WEIGHT = 0.1


def _centring(covariances: np.ndarray) -> TLCenter:
    """Moves the mean of these covariances to the identity. It uses no label."""
    count = len(covariances)
    _, domains = encode_domains(covariances, np.zeros(count, int), np.full(count, "own"))
    return TLCenter(target_domain="own").fit(covariances, domains)


def _vectors(covariances: np.ndarray, centring: TLCenter) -> np.ndarray:
    return tangent_space(centring.transform(covariances), np.eye(covariances.shape[-1]))


class _Head(ClassifierMixin, BaseEstimator):
    def lend(self, X: np.ndarray) -> np.ndarray:
        """One subject's tangent vectors, as (trials, 1, features)."""
        return _vectors(X, _centring(X))[:, None]

    def fit(self, X: np.ndarray, y: np.ndarray, cohort: Lent | None = None) -> Self:
        self.centring_ = _centring(X)
        vectors, weights = _vectors(X, self.centring_), np.ones(len(y))
        if cohort is not None:
            lent = cohort.take(np.isin(cohort.labels, y))
            vectors, y = np.vstack([vectors, lent.values[:, 0]]), np.concatenate([y, lent.labels])
            weights = np.concatenate([weights, np.full(len(lent.labels), COHORT_WEIGHT)])
        self.classifier_ = LogisticRegression(max_iter=1000).fit(vectors, y, sample_weight=weights)
        self.classes_ = self.classifier_.classes_
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self.classifier_.predict_proba(_vectors(X, self.centring_))


class RecentredTangentClassifier(CovarianceDecoder):
    """Each subject's covariances are re-centred on their own mean (Zanini et al. 2018). Logistic
    regression then learns from their tangent vectors, and from those that the others lend."""

    def head(self) -> _Head:
        return _Head()
