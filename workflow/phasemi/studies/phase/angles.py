"""Do the classes differ in their mean phases and phase differences?"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phasemi.evaluation.splits import Recorded
from phasemi.evaluation.statistics import circular_test, holm
from phasemi.preprocessing.trials import INDEX
from phasemi.stages.base import CohortStage
from phasemi.stages.data import ArrayStage, FindingStage
from phasemi.storage import write_arrays, write_json
from phasemi.studies.phase.features import Features
from phasemi.tasks import Task

PERMUTATIONS = 4999
#: The angles behind each of the paper's two statements, in either band. Each statement's tests
#: are corrected as one family, and so are those of all other angles.
STATEMENTS = {"phase at C3, C4": ("C3", "C4"), "phase differences": ("C3-C4", "C3-Cz", "C4-Cz")}


@dataclass(frozen=True, kw_only=True)
class Angles(ArrayStage, FindingStage, CohortStage):
    """Each trial's angles over the whole window, up to six a band, and their corrected p."""

    folder = "angles"
    suffixes = (".npz", ".findings.json")

    features: tuple[Features, ...]  # one for each subject
    task: Task
    seed: int

    @property
    def about(self) -> str:
        return self.task.name

    def _tested(self, stored: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """A subject's rows, with one piece of each task, and the run or block of each."""
        rows = np.flatnonzero(np.isin(stored["label"], self.task.labels))
        parts = Recorded.of({name: stored[name][rows] for name in INDEX}).parts
        _, first = np.unique(parts["trial"], return_index=True)
        return rows[first], parts["block"][first]

    def run(self, out: Path) -> None:
        stored = [own.load() for own in self.features]
        tables = [dict(zip(own["angle"], own["angles"].T, strict=True)) for own in stored]
        shared = [name for name in tables[0] if all(name in table for table in tables)]
        names = []
        for band in ("mu ", "beta "):
            names += [name for name in shared if name.startswith(band) and " part " not in name][:6]

        kept, blocks = zip(*(self._tested(own) for own in stored), strict=True)
        label = np.concatenate([own["label"][rows] for own, rows in zip(stored, kept, strict=True)])
        subject = np.repeat([own.subject for own in self.features], [len(rows) for rows in kept])
        angles = np.empty((len(label), len(names)))
        for column, name in enumerate(names):
            by_subject = [table[name][rows] for table, rows in zip(tables, kept, strict=True)]
            angles[:, column] = np.concatenate(by_subject)
        runs = np.concatenate(blocks)
        uncorrected = circular_test(angles, label, subject, runs, PERMUTATIONS, self.seed)
        statement_of = {site: name for name, sites in STATEMENTS.items() for site in sites}
        families = np.array([statement_of.get(name.partition(" ")[2], "") for name in names])
        p, family_size, findings = np.empty(len(names)), np.empty(len(names), int), {}
        for family in np.unique(families):
            members = families == family
            p[members], family_size[members] = holm(uncorrected[members]), members.sum()
            if family:
                findings[str(family)] = {"p": p[members].min()}
        write_arrays(
            f"{out}.npz",
            values=angles,
            dims=["trial", "angle"],
            angle=names,
            label=label,
            subject=subject,
            p=p,
            family_size=family_size,
        )
        write_json(f"{out}.findings.json", findings)
