"""The quickest classifier, for tests that refit one thousands of times."""

import numpy as np
from sklearn.base import BaseEstimator


class NearestMean(BaseEstimator):
    def fit(self, x, y):
        self.classes_ = np.unique(y)
        self.means_ = np.array([x[y == label].mean(axis=0) for label in self.classes_])

    def predict_proba(self, x):
        return -((x[:, None] - self.means_) ** 2).sum(axis=-1)
