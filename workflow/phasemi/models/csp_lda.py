"""The field's first baseline."""

from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from phasemi.models.layers.covariances import CovarianceDecoder
from phasemi.models.layers.riemann import CSP


class CSPLDAClassifier(CovarianceDecoder):
    """Six common spatial patterns, their log variances, and LDA."""

    def head(self) -> Any:
        return make_pipeline(CSP(nfilter=6), LinearDiscriminantAnalysis())
