"""The field's first baseline."""

from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from phasemi.models.parts.covariances import CovarianceDecoder
from phasemi.models.parts.riemann import CSP


class CSPLDAClassifier(CovarianceDecoder):
    """LDA on the log variances of six common spatial patterns.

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
        return make_pipeline(CSP(nfilter=6), LinearDiscriminantAnalysis())
