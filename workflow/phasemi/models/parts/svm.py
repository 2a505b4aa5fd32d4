"""A support vector machine that gives probabilities."""

import numpy as np
from scipy.special import softmax
from sklearn.svm import SVC


class SoftmaxSVC(SVC):
    """Probabilities that agree with `predict`; Platt scaling does not, on so few trials."""

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        scores = self.decision_function(X)
        return softmax(np.column_stack([-scores, scores]) if scores.ndim == 1 else scores, axis=1)
