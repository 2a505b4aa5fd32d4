"""Band-pass trials that were cut from an unfiltered recording."""

from dataclasses import dataclass, replace
from pathlib import Path

from phasemi.choices import Band
from phasemi.stages.data import TrialStage


@dataclass(frozen=True, kw_only=True)
class FilterTrials(TrialStage):
    folder = "filter_trials"

    trials: TrialStage
    band: Band
    fir: bool = False  # MNE's default FIR, in place of the Butterworth

    @property
    def label(self) -> str:
        return f"{self.band[0]:g}-{self.band[1]:g}Hz"

    def run(self, out: Path) -> None:
        from phasemi.preprocessing.cleaning import filtered

        trials = self.trials.load()
        data = filtered(trials.data, trials.sfreq, self.band, fir=self.fir)
        self.save(out, replace(trials, data=data))
