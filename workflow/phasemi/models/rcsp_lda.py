"""Regularised CSP (Lotte and Guan 2011)."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import shrunk_covariance
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from phasemi.models.parts.covariances import CovarianceDecoder
from phasemi.models.parts.riemann import CSP
from phasemi.models.parts.tuning import tuned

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
    """Shrinkage LDA on six spatial patterns of covariances that are shrunk towards the identity.

    Inner folds choose how far they are shrunk. With more than two classes, each is compared with
    the rest.
    """

    def head(self) -> _TunedCSP:
        return _TunedCSP()
