"""Chen and Thompson's simple phase features, and band power as their baseline."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Literal

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from phasemi.channels import phase_sites
from phasemi.errors import PhasemiError, unknown
from phasemi.models.base import FeatureDecoder
from phasemi.models.layers.lda import ShrinkageLDA
from phasemi.models.layers.selection import StrongestFeatures
from phasemi.models.layers.svm import SoftmaxSVC
from phasemi.preprocessing.filtering import analytic


class _SiteClassifier(FeatureDecoder):
    """What the two classifiers below share. They document the parameters."""

    def __init__(
        self,
        sfreq: float = 160.0,
        ch_names: Sequence[str] | None = None,
        classifier: str = "svm",
        mu: Sequence[float] = (8, 13),
        beta: Sequence[float] = (18, 30),
        order: int = 4,
        subwindow: float = 0.5,
        margin: float = 0.0,
        average_reference: bool = False,
        random_state: int | None = 0,
        select: int | Literal["all"] = 16,
    ) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.classifier = classifier
        self.mu = mu
        self.beta = beta
        self.order = order
        self.subwindow = subwindow
        self.margin = margin
        self.average_reference = average_reference
        self.random_state = random_state
        self.select = select

    def _analytic(self, x: np.ndarray) -> tuple[list[str], dict[str, np.ndarray]]:
        """The sites, and per band their analytic signals."""
        names = [str(n) for n in self._given_names() or range(x.shape[1])]
        if len(names) != x.shape[1]:
            raise PhasemiError(f"`ch_names` has {len(names)} names for {x.shape[1]} channels.")
        sites = names if self.ch_names is None else phase_sites(names)
        signals = x[:, [names.index(site) for site in sites]].astype(float)
        if self.average_reference and len(names) > 2:
            signals -= x.mean(axis=1, keepdims=True)
        bands = {"mu": self.mu, "beta": self.beta}
        return sites, {
            name: analytic(signals, self.sfreq, band, self.margin, self.order)
            for name, band in bands.items()
        }

    def head(self) -> Any:
        return make_pipeline(StandardScaler(), StrongestFeatures(self.select), self._classifier())

    def _classifier(self) -> Any:
        if self.classifier == "rf":
            from sklearn.ensemble import RandomForestClassifier

            return RandomForestClassifier(random_state=self.random_state)
        if self.classifier == "lda":
            return ShrinkageLDA()
        if self.classifier == "svm":
            return SoftmaxSVC()
        raise unknown("classifier", self.classifier, ["svm", "lda", "rf"])


class PhaseFeatureClassifier(_SiteClassifier):
    """Chen and Thompson's classifier of mean phases and phase differences at C3, C4 and Cz.

    Each angle gives two features, its cosine and its sine. It takes trials as (trials, channels,
    times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float
        The sampling rate, in Hz.
    ch_names : list of str | None
        The channels' names. Give them to use only C3, C4 and Cz. If fewer than two of those exist,
        up to six other channels are used. With None every channel is used, also from `mne.Epochs`.
    classifier : str
        "svm" (RBF kernel), "lda" (with shrinkage) or "rf" (random forest).
    mu : (float, float)
        The mu band, in Hz.
    beta : (float, float)
        The beta band, in Hz.
    order : int
        The order of the Butterworth filters.
    subwindow : float
        The length of the short windows for the mean phase, in seconds.
    margin : float
        Seconds at both ends of each trial that are cropped after filtering.
    average_reference : bool
        Whether to subtract the mean of all the channels first.
    random_state : int | None
        The seed of the random forest.
    select : int | "all"
        How many features to keep, by their F statistic on the training trials.
    """

    def angles(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Each feature's angle per trial, in radians, by name."""
        sites, signals = self._analytic(x)
        phasors = {band: np.exp(1j * np.angle(z)) for band, z in signals.items()}
        series = {}
        for band, z in phasors.items():
            parts = max(1, round(z.shape[-1] / (self.subwindow * self.sfreq)))
            for row, site in enumerate(sites):
                series[f"{band} {site}"] = z[:, row]
                for number, part in enumerate(np.array_split(z[:, row], parts, axis=-1), 1):
                    series[f"{band} {site} part {number}"] = part
            for (i, first), (j, second) in combinations(enumerate(sites), 2):
                series[f"{band} {first}-{second}"] = z[:, i] * z[:, j].conj()
        for row, site in enumerate(sites):
            series[f"mu-beta {site}"] = phasors["mu"][:, row] * phasors["beta"][:, row].conj()
        return {name: np.angle(z.mean(axis=-1)) for name, z in series.items()}

    def extract(self, x: np.ndarray) -> np.ndarray:
        angles = np.column_stack(list(self.angles(x).values()))
        return np.hstack([np.cos(angles), np.sin(angles)])


class BandPowerClassifier(_SiteClassifier):
    """A classifier of the log power of mu and beta at C3, C4 and Cz.

    It takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float
        The sampling rate, in Hz.
    ch_names : list of str | None
        The channels' names. Give them to use only C3, C4 and Cz. If fewer than two of those exist,
        up to six other channels are used. With None every channel is used, also from `mne.Epochs`.
    classifier : str
        "svm" (RBF kernel), "lda" (with shrinkage) or "rf" (random forest).
    mu : (float, float)
        The mu band, in Hz.
    beta : (float, float)
        The beta band, in Hz.
    order : int
        The order of the Butterworth filters.
    subwindow : float
        Not used. It is there so that `PhaseFeatureClassifier` has the same parameters.
    margin : float
        Seconds at both ends of each trial that are cropped after filtering.
    average_reference : bool
        Whether to subtract the mean of all the channels first.
    random_state : int | None
        The seed of the random forest.
    select : int | "all"
        How many features to keep, by their F statistic on the training trials.
    """

    def extract(self, x: np.ndarray) -> np.ndarray:
        power = [np.mean(np.abs(z) ** 2, axis=-1) for z in self._analytic(x)[1].values()]
        return np.log(np.hstack(power) + np.finfo(float).tiny)
