"""The field's first baseline."""

from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from phasemi.models.parts.covariances import CovarianceDecoder
from phasemi.models.parts.riemann import CSP


class CSPLDAClassifier(CovarianceDecoder):
    """LDA on the log variances of six common spatial patterns."""

    def head(self) -> Any:
        return make_pipeline(CSP(nfilter=6), LinearDiscriminantAnalysis())
