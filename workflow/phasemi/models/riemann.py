"""What the two pyRiemann baselines share."""

from collections.abc import Sequence

import numpy as np

from phasemi.models.base import FeatureDecoder
from phasemi.models.covariances import band_covariance


class CovarianceDecoder(FeatureDecoder):
    """Decodes covariances in `band` (Hz). `margin` seconds at both ends serve the filter only."""

    def __init__(
        self, sfreq: float = 160.0, band: Sequence[float] = (8, 30), margin: float = 0.0
    ) -> None:
        self.sfreq = sfreq
        self.band = band
        self.margin = margin

    def extract(self, x: np.ndarray) -> np.ndarray:
        return band_covariance(x, self.sfreq, self.band, self.margin)
