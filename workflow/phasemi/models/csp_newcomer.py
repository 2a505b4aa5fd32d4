"""CSP + LDA for a person who has few labelled trials, or none."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from phasemi.models.csp_lda import CSPLDAClassifier
from phasemi.models.lending import Lent
from phasemi.models.parts.covariances import CovarianceDecoder
from phasemi.models.parts.riemann import riemann_mean, whitener


class _OwnOrBorrowed(ClassifierMixin, BaseEstimator):
    def lend(self, X: np.ndarray) -> np.ndarray:
        """One subject's covariances, with their mean moved to the identity."""
        frame = whitener(riemann_mean(X))
        return frame @ X @ frame

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        cohort: Lent | None = None,
        unlabelled: np.ndarray | None = None,
    ) -> Self:
        self.frame_ = np.eye(X.shape[-1])
        if cohort and unlabelled is not None and not len(y):
            self.frame_ = whitener(riemann_mean(unlabelled))
            X, y = cohort.values.astype(float), cohort.labels
        self.decoder_ = CSPLDAClassifier().head().fit(X, y)
        self.classes_ = self.decoder_.classes_
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self.decoder_.predict_proba(self.frame_ @ X @ self.frame_)


class NewcomerCSP(CovarianceDecoder):
    """It learns from the person's labelled trials alone, as labs do. Where there is none, it learns
    from other people's, each re-centred on their own mean (Zanini et al. 2018)."""

    def head(self) -> _OwnOrBorrowed:
        return _OwnOrBorrowed()
