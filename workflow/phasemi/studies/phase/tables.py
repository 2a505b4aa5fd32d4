"""Table 1 of Chen and Thompson."""

from dataclasses import dataclass
from pathlib import Path

from phasemi.report.tables import Table, TableStage
from phasemi.scores import INTERVAL, Printed, Scores
from phasemi.stages.score import CohortScores


@dataclass(frozen=True, kw_only=True)
class PhaseTable(TableStage):
    scores: CohortScores
    printed: Path
    classifier: str

    def table(self) -> Table:
        ours, paper = Scores(self.scores), Printed(self.printed, self.place.dataset)
        phase, power = f"phase_{self.classifier}", f"power_{self.classifier}"
        rows = []
        for task in ours.values("task"):
            main = phase if len(ours.rows(task, phase)) else power
            rows.append(
                {"task": ours.task_title(task), "subjects": len(ours.rows(task, main))}
                | ours.cell("phase", task, phase, sd=True)
                | paper.cell("phase (paper)", task, "phase_svm")
                | ours.cell("amplitude", task, power, sd=True)
                | paper.cell("amplitude (paper)", task, "power_svm")
                | {"chance": ours.chance(task, main)}
                | ours.controls(task, main)
                | {"new subject": ours.mean(task, main, "cross_subject")}
                | {"phase, by trial": ours.mean(task, phase, "published")}
                | {"amplitude, by trial": ours.mean(task, power, "published")}
            )
        return Table(
            rows,
            f"Accuracy in percent with the {self.classifier.upper()}, mean ± SD over subjects. "
            f"{INTERVAL} The paper's folds are by trial, and those scores stand beside the "
            "strict ones where they differ. The controls and 'new subject' "
            f"(leave-one-subject-out) are those of the first method shown.{ours.caption_notes()}",
        )
