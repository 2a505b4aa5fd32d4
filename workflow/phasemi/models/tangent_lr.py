"""The field's Riemannian baseline."""

from typing import Any

from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from phasemi.models.parts.covariances import CovarianceDecoder
from phasemi.models.parts.riemann import TangentSpace


class TangentLRClassifier(CovarianceDecoder):
    """Logistic regression on covariances, in the tangent space at the training trials' mean.

    It takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    band : (float, float)
        The decoder band-passes the trials to this band, in Hz.
    margin : float
        Seconds at both ends of each trial that are cropped after filtering.
    """

    def head(self) -> Any:
        return make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
