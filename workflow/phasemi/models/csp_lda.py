"""The field's first baseline."""

from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from phasemi.models.parts.riemann import CSP
from phasemi.models.readout import LinearCovarianceDecoder


class CSPLDAClassifier(LinearCovarianceDecoder):
    """LDA on the log variances of six common spatial patterns."""

    def head(self) -> Any:
        return make_pipeline(CSP(nfilter=6), LinearDiscriminantAnalysis())
