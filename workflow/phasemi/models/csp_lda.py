"""The field's first baseline."""

from typing import Any

from pyriemann.spatialfilters import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from phasemi.models.layers.covariances import CovarianceDecoder


class CSPLDAClassifier(CovarianceDecoder):
    """Six common spatial patterns, their log variances, and LDA."""

    def head(self) -> Any:
        return make_pipeline(CSP(nfilter=6), LinearDiscriminantAnalysis())
