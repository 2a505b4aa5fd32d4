"""Each paper's claims beside our results, with a verdict by a fixed rule."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.report.labels import DIFFERENT_RUNS, task_title
from phasemi.report.scores import INTERVAL, Printed, Scores
from phasemi.report.tables import Table, TableStage

if TYPE_CHECKING:
    from phasemi.stages.data import FindingStage
    from phasemi.stages.score import CohortScores

RULE = (
    "A claim is reproduced if the printed value is no higher than the upper end of our strict "
    "interval. It holds only under the published protocol if just that protocol's interval "
    "reaches it. Otherwise it is not reproduced. Where we have no interval, our value itself must "
    "reach it, and a count must be equal. A run whose data, subjects, budget or settings differ "
    "from the paper's is not comparable; 'in this run' then shows what the rule would say, or "
    "'inconclusive' if that rests on the interval alone. "
    "Simulated data gets no verdict."
)


@dataclass(frozen=True, kw_only=True)
class Paper:
    study: str
    printed: Path


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Our run of one study on one dataset."""

    study: str
    dataset: str
    model: str  # the main one
    budget: str
    simulated: bool
    differences: tuple[str, ...]  # from the paper's experiment
    scores: CohortScores
    findings: tuple[FindingStage, ...]


def judge(printed: float, ours: Mapping[str, float], exact: bool = False) -> str | None:
    """`ours` holds `strict` and maybe `published`, each maybe with its `... high`."""

    def reaches(protocol: str) -> bool:
        value = ours.get(protocol, np.nan)
        best = np.fmax(value, ours.get(f"{protocol} high", np.nan))
        return bool(value == printed if exact else printed <= best)

    if np.isnan(ours.get("strict", np.nan)):
        return None
    if reaches("strict"):
        return "reproduced"
    return "only under the published protocol" if reaches("published") else "not reproduced"


def _measured(ours: Scores, task: str, model: str) -> dict[str, Any]:
    subjects = len(ours.rows(task, model))
    if not subjects:
        return {}
    shuffled = {"shuffled, published": ours.mean(task, model, "published", "shuffled")}
    return (
        ours.cell("published", task, model, "published")
        | ours.cell("strict", task, model)
        | ours.controls(task, model)
        | shuffled
        | {"chance": ours.mean(task, model, metric="chance"), "subjects": subjects}
    )


def _row(claim: Mapping[str, Any], run: Experiment | None, measured: dict) -> dict[str, Any]:
    said = judge(claim["value"], measured, claim["quantity"] == "groups")
    row = {"claim": claim["claim"], "dataset": claim["dataset"], "paper": claim["value"]}
    if run is None or said is None:
        verdict, said = "not comparable: not measured", None
    elif run.differences:
        verdict = f"not comparable: {', '.join(run.differences)}"
        values = {name: measured.get(name, np.nan) for name in ("strict", "published")}
        if said != judge(claim["value"], values, claim["quantity"] == "groups"):
            said = "inconclusive"  # on a few subjects, an interval reaches almost anything
    else:
        verdict, said = said, None
    return row | measured | {"verdict": verdict, "in this run": said, "source": claim["source"]}


_COLUMNS = (
    "study", "claim", "dataset", "paper",
    "published", "published low", "published high", "strict", "strict low", "strict high",
    "verdict", "in this run", "shuffled", "shuffled, published", "frontal", "motor", "chance",
    "subjects", "budget", "data", "source",
)  # fmt: skip


def _run_rows(run: Experiment, stated: Sequence[dict]) -> Iterator[dict[str, Any]]:
    """The claims about this run's dataset, then its main model's tasks that have no claim."""
    ours = Scores(run.scores)
    found = {name: value for stage in run.findings for name, value in stage.findings().items()}
    own = [claim for claim in stated if claim["dataset"] == run.dataset]
    for claim in own:
        if claim["quantity"] == "accuracy":
            yield _row(claim, run, _measured(ours, claim["task"], claim["model"]))
        else:
            yield _row(claim, run, found.get(f"{claim['quantity']} {claim['subject']}".strip(), {}))
    verdict = "not comparable: other data" if stated and not own else "no claim"
    for task in ours.values("task"):
        if (task, run.model) not in {(claim["task"], claim["model"]) for claim in own}:
            yield _measured(ours, task, run.model) | {
                "claim": f"{task_title(task)}, {run.model}",
                "dataset": run.dataset,
                "verdict": "none: SIMULATED data" if run.simulated else verdict,
            }


@dataclass(frozen=True, kw_only=True)
class Claims(TableStage):
    papers: tuple[Paper, ...]
    experiments: tuple[Experiment, ...]

    @classmethod
    def pattern(cls) -> str:
        return "claims"

    def table(self) -> Table:
        stated = {
            paper.study: [row for row in Printed(paper.printed).rows if row["claim"]]
            for paper in self.papers
        }
        rows = []
        for study in dict.fromkeys([*stated, *(run.study for run in self.experiments)]):
            rows += self._study_rows(study, stated.get(study, []))
        rows.sort(key=lambda row: row["verdict"].endswith("not measured"))
        caption = (
            "Accuracies are in percent. 'paper' is the printed value. 'published' is ours under "
            "the paper's protocol, where that differs from 'strict'. The controls are strict "
            f"unless marked. {INTERVAL} {RULE}"
        )
        if any("executed" in row["claim"] for row in rows):
            caption += f" {DIFFERENT_RUNS}"
        return Table(
            [{column: row.get(column) for column in _COLUMNS} for row in rows],
            caption,
            formats={"published": ".3g", "strict": ".3g", "paper": "g"},
        )

    def _study_rows(self, study: str, stated: Sequence[dict]) -> list[dict[str, Any]]:
        runs = [run for run in self.experiments if run.study == study]
        rows = []
        for run in runs:
            data = "simulated" if run.simulated else "real"
            shared = {"study": study, "budget": run.budget, "data": data}
            rows += [shared | row for row in _run_rows(run, stated)]
        real = {run.dataset for run in runs if not run.simulated}
        unmeasured = [claim for claim in stated if real and claim["dataset"] not in real]
        return rows + [{"study": study} | _row(claim, None, {}) for claim in unmeasured]
