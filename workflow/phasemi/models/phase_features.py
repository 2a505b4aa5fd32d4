"""Chen and Thompson's simple phase features, and band power as their baseline."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from phasemi.channels import MOTOR_SITES, phase_sites
from phasemi.datasets.channel_names import standard_names
from phasemi.errors import PhasemiError, listing, unknown
from phasemi.models.base import FeatureDecoder
from phasemi.models.parts.lda import ShrinkageLDA
from phasemi.models.parts.selection import StrongestFeatures
from phasemi.models.parts.svm import SoftmaxSVC
from phasemi.preprocessing.filtering import analytic

#: A cap that counts so far, as BioSemi's do, numbers a bank of electrodes: its C3 is not 10-05's.
_BANK_LABEL = re.compile(r"C([7-9]|\d\d)")


@dataclass(eq=False, repr=False)
class _SiteClassifier(FeatureDecoder):
    """What the two classifiers below share.

    It takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    ch_names : list of str | None
        The channels' names; `mne.Epochs` bring their own. Without names, every channel is a site.
    classifier : str
        "svm" (RBF kernel), "lda" (with shrinkage) or "rf" (random forest).
    mu : (float, float)
        The mu band, in Hz.
    beta : (float, float)
        The beta band, in Hz.
    order : int
        The order of the Butterworth filters.
    subwindow : float
        The length of the short windows for the mean phase, in seconds. Band power has none.
    margin : float
        Seconds at both ends of each trial that are cropped after filtering.
    average_reference : bool
        Whether to subtract the mean of all the channels first.
    random_state : int | None
        The seed of the random forest.
    select : int | "all"
        How many features to keep, by their F statistic on the training trials.
    sites : list of str | None
        The channels to read. None means C3, C4 and Cz, of which two must be there.
    """

    sfreq: float | None = None
    ch_names: Sequence[str] | None = None
    classifier: str = "svm"
    mu: Sequence[float] = (8, 13)
    beta: Sequence[float] = (18, 30)
    order: int = 4
    subwindow: float = 0.5
    margin: float = 0.0
    average_reference: bool = False
    random_state: int | None = 0
    select: int | Literal["all"] = 16
    sites: Sequence[str] | None = None

    def fit(self, X: ArrayLike, y: ArrayLike, **head_params: Any) -> Self:
        # Only the workflow, which calls `extract` itself, may take the stand-ins of `phase_sites`.
        self._start_fit(X)
        found = set(MOTOR_SITES) & set(self.names)
        has_sites = len(found) >= 2 and not any(map(_BANK_LABEL.fullmatch, self.names))
        if self.names and self.sites is None and not has_sites:
            raise PhasemiError(
                "This decoder needs two of the 10-05 sites C3, C4 and Cz, but the channels are "
                f"{listing(self.names, 8)}. Give them 10-05 names, or choose others as `sites`."
            )
        return super().fit(X, y, **head_params)

    def params_for_control(self, names: list[str]) -> dict[str, Any]:
        own = standard_names(() if self.sites is None else self.sites)
        return {"sites": [site for site in own if site in names] or phase_sites(names)}

    def _sites(self, names: list[str]) -> list[str]:
        if self.sites is None:
            return phase_sites(names) if self.names else names
        sites = standard_names(self.sites)
        if not sites or not set(sites) <= set(self.names):
            raise PhasemiError(
                f"`sites` must be among the channels' names, but they are {listing(sites)}, and "
                f"the names are {listing(self.names) or 'not given; pass `ch_names`'}."
            )
        return sites

    def _analytic(self, x: np.ndarray) -> tuple[list[str], dict[str, np.ndarray]]:
        """The sites, and per band their analytic signals."""
        names = self.names or [str(number) for number in range(x.shape[1])]
        sites = self._sites(names)
        signals = x[:, [names.index(site) for site in sites]].astype(float)
        if self.average_reference and len(names) > 2:
            signals -= x.mean(axis=1, keepdims=True)
        bands = {"mu": self.mu, "beta": self.beta}
        return sites, {
            name: analytic(signals, self.rate, band, self.margin, self.order)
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

    Each angle gives two features, its cosine and its sine.
    """

    def angles(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Each feature's angle per trial, in radians, by name."""
        sites, signals = self._analytic(x)
        phasors = {band: np.exp(1j * np.angle(z)) for band, z in signals.items()}
        series = {}
        for band, z in phasors.items():
            parts = max(1, round(z.shape[-1] / (self.subwindow * self.rate)))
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
    """A classifier of the log power of mu and beta at C3, C4 and Cz."""

    def extract(self, x: np.ndarray) -> np.ndarray:
        power = [np.mean(np.abs(z) ** 2, axis=-1) for z in self._analytic(x)[1].values()]
        return np.log(np.hstack(power) + np.finfo(float).tiny)
