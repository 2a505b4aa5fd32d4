"""Regularised CSP (Lotte and Guan 2011)."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import shrunk_covariance
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from phasemi.models.layers.covariances import CovarianceDecoder
from phasemi.models.layers.riemann import CSP
from phasemi.models.layers.tuning import tuned

SHRINKAGES = (0.01, 0.1, 0.001, 0.3)  # the first wins a tie


class _TunedCSP(ClassifierMixin, BaseEstimator):
    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        amounts = [{"shrinkage": amount} for amount in SHRINKAGES]
        shrink = FunctionTransformer(shrunk_covariance, kw_args=amounts[0])
        steps = make_pipeline(shrink, CSP(nfilter=6), lda)
        grid = {"estimator__functiontransformer__kw_args": amounts}
        self.best_, _ = tuned(OneVsRestClassifier(steps), grid, X, y)
        self.classes_ = self.best_.classes_
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self.best_.predict_proba(X)


class RegularisedCSPClassifier(CovarianceDecoder):
    """Six spatial patterns of covariances that are shrunk towards the identity, and shrinkage LDA.

    Inner folds choose how far. With more than two classes, each stands against the rest.
    """

    def head(self) -> _TunedCSP:
        return _TunedCSP()
