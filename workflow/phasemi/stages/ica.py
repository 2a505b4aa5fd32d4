"""Find the eye components."""

from dataclasses import dataclass
from pathlib import Path

from phasemi.stages.base import SubjectStage
from phasemi.stages.read import Read
from phasemi.storage import write_json


@dataclass(frozen=True, kw_only=True)
class Ica(SubjectStage):
    folder = "ica"
    suffixes = ("-ica.fif", ".json")

    recording: Read
    components: int
    threshold: float
    seed: int

    @property
    def label(self) -> str:
        return "eyes"

    def run(self, out: Path) -> None:
        from phasemi.preprocessing.cleaning import fit_ica

        ica, removed = fit_ica(
            self.recording.load(),
            components=self.components,
            threshold=self.threshold,
            seed=self.seed,
        )
        ica.save(f"{out}-ica.fif", overwrite=True, verbose="error")
        write_json(f"{out}.json", {"components": int(ica.n_components_), "removed": removed})
