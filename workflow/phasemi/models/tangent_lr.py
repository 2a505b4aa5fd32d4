"""The field's Riemannian baseline."""

from typing import Any

from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from phasemi.models.layers.covariances import CovarianceDecoder
from phasemi.models.layers.riemann import TangentSpace


class TangentLRClassifier(CovarianceDecoder):
    """Covariances in the tangent space at the training trials' mean, and logistic regression."""

    def head(self) -> Any:
        return make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
