"""The field's Riemannian baseline."""

from typing import Any

from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from phasemi.models.parts.riemann import TangentSpace
from phasemi.models.readout import LinearCovarianceDecoder


class TangentLRClassifier(LinearCovarianceDecoder):
    """Logistic regression on covariances, in the tangent space at the training trials' mean."""

    def head(self) -> Any:
        return make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
