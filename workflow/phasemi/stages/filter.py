"""Band-pass a recording, and remove its eye artefacts."""

from dataclasses import dataclass
from pathlib import Path

import mne

from phasemi.choices import Band
from phasemi.datasets.recording import Recording
from phasemi.stages.data import RecordingStage
from phasemi.stages.ica import Ica
from phasemi.stages.read import Read
from phasemi.storage import read_json


@dataclass(frozen=True, kw_only=True)
class Filter(RecordingStage):
    folder = "filter"
    suffixes = ("_raw.fif",)

    recording: Read
    band: Band
    fir: bool = False  # MNE's default FIR, in place of the Butterworth
    ica: Ica | None = None
    regress_eog: bool = False

    @property
    def label(self) -> str:
        return f"{self.band[0]:g}-{self.band[1]:g}Hz"

    def run(self, out: Path) -> None:
        signals = cleaned_signals(
            self.recording.load(), self.band, self.fir, ica=self.ica, regress_eog=self.regress_eog
        )
        signals.save(f"{out}_raw.fif", compact=True)


def cleaned_signals(
    recording: Recording, band: Band, fir: bool, ica: Ica | None, regress_eog: bool
) -> Recording:
    from phasemi.preprocessing import cleaning
    from phasemi.preprocessing.filtering import usable_band

    signals = cleaning.filter_recording(recording, band, fir=fir)
    _, high = usable_band(band, signals.sfreq)
    if high < band[1]:
        signals.notes.append(f"At {signals.sfreq:g} Hz, the pass band ends at {high:g} Hz.")
    if ica:
        unmixing = mne.preprocessing.read_ica(ica.file("-ica.fif"), verbose="error")
        signals = cleaning.apply_ica(signals, unmixing)
        record = read_json(ica.file(".json"))
        removed = "; ".join(record["removed"]) or "none"
        signals.notes.append(f"Of {record['components']} ICA components, removed: {removed}.")
    if regress_eog:
        signals = cleaning.regress_eog(signals)
        signals.notes.append("The EOG channels were regressed out.")
    return signals
