"""Score a subject's last trials after more and more of their first ones."""

from dataclasses import asdict, dataclass
from pathlib import Path

from phasemi.stages.data import TaskStage
from phasemi.stages.train import Decoding
from phasemi.storage import write_csv

COLUMNS = ["subject", "task", "model", "labelled", "earlier", "tested", "accuracy", "chance"]


@dataclass(frozen=True, kw_only=True)
class Calibration(TaskStage):
    """One subject's curves in one task, with a row for each model and count."""

    folder = "calibration"
    suffixes = (".csv",)

    decodings: tuple[Decoding, ...]

    def run(self, out: Path) -> None:
        import pandas as pd

        from phasemi.evaluation.calibration import calibration_curve

        rows = []
        for decoding in self.decodings:
            samples = decoding.samples()
            names = {"subject": self.subject, "task": self.label, "model": decoding.model.name}
            curve = calibration_curve(
                samples.estimator, samples.x, samples.index, decoding.cohort()
            )
            rows += [names | asdict(point) for point in curve]
        write_csv(f"{out}.csv", pd.DataFrame(rows, columns=COLUMNS))
