"""The features stage."""

from dataclasses import asdict, dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from phasemi.channels import phase_sites
from phasemi.choices import Band, FeatureKind
from phasemi.preprocessing.trials import Trials
from phasemi.stages.data import FeatureStage, TrialStage
from phasemi.storage import write_arrays


@dataclass(frozen=True, kw_only=True)
class Bands:
    """How phase and band power are taken. The fields are arguments of both classifiers."""

    mu: Band
    beta: Band
    order: int  # of the Butterworth filter
    subwindow: float  # seconds

    def decoder(self, kind: FeatureKind, trials: Trials) -> Any:
        """An unfitted one, which can `extract` the features of these trials."""
        from phasemi.models.phase_features import BandPowerClassifier, PhaseFeatureClassifier

        estimator = PhaseFeatureClassifier if kind == "phase" else BandPowerClassifier
        return estimator(
            sfreq=trials.sfreq, ch_names=trials.names, margin=trials.margin, **asdict(self)
        )


@dataclass(frozen=True, kw_only=True)
class Features(FeatureStage):
    """Phase or band power at C3, C4 and Cz. The classifiers share them."""

    folder = "features"

    trials: TrialStage
    kind: FeatureKind
    bands: Bands

    @property
    def label(self) -> str:
        return f"{self.kind}_{self.trials.label}"

    def run(self, out: Path) -> None:
        trials = self.trials.load()
        decoder = self.bands.decoder(self.kind, trials)
        start = perf_counter()
        arrays: dict[str, Any] = {"values": decoder.extract(trials.data)}
        arrays["dims"] = ["trial", "feature"]
        arrays["site"] = phase_sites(trials.names)
        arrays["seconds_per_trial"] = (perf_counter() - start) / len(trials.data)
        if self.kind == "phase":
            angles = decoder.angles(trials.data)
            arrays |= {"angle": list(angles), "angles": np.column_stack(list(angles.values()))}
        write_arrays(f"{out}.npz", **arrays, **trials.index)
