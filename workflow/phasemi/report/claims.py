"""Each paper's claims beside our results, with a verdict by a fixed rule."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from phasemi.report.labels import DIFFERENT_RUNS, task_title
from phasemi.report.scores import INTERVAL, Printed, Scores
from phasemi.report.tables import Table, table_job
from phasemi.storage import read_json

RULE = (
    "A claim is reproduced if the printed value is no higher than the upper end of our strict "
    "interval. It holds only under the published protocol if just that protocol's interval "
    "reaches it. Otherwise it is not reproduced. Where we have no interval, our value itself must "
    "reach it, and a count must be equal. A run whose data, subjects, budget or settings differ "
    "from the paper's is not comparable; 'in this run' then shows what the rule would say, or "
    "'inconclusive' if that rests on the interval alone. "
    "Simulated data gets no verdict."
)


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


def _row(claim: Mapping[str, Any], run: Mapping[str, Any] | None, measured: dict) -> dict[str, Any]:
    said = judge(claim["value"], measured, claim["quantity"] == "groups")
    row = {"claim": claim["claim"], "dataset": claim["dataset"], "paper": claim["value"]}
    if run is None or said is None:
        verdict, said = "not comparable: not measured", None
    elif run["differences"]:
        verdict = f"not comparable: {', '.join(run['differences'])}"
        values = {name: measured.get(name, np.nan) for name in ("strict", "published")}
        if said != judge(claim["value"], values, claim["quantity"] == "groups"):
            said = "inconclusive"  # on a few subjects, an interval reaches almost anything
    else:
        verdict, said = said, None
    return row | measured | {"verdict": verdict, "in this run": said, "source": claim["source"]}


_COLUMNS = (
    *("study", "claim", "dataset", "paper"),
    *(protocol + part for protocol in ("published", "strict") for part in ("", " low", " high")),
    *("verdict", "in this run", "shuffled", "shuffled, published", "frontal", "motor", "chance"),
    *("subjects", "budget", "data", "source"),
)


def _run_rows(
    run: Mapping[str, Any], ours: Scores, found: Mapping[str, dict], stated: Sequence[dict]
) -> Iterator[dict[str, Any]]:
    """The claims about this run's dataset, then its main model's tasks that have no claim."""
    own = [claim for claim in stated if claim["dataset"] == run["dataset"]]
    for claim in own:
        if claim["quantity"] == "accuracy":
            yield _row(claim, run, _measured(ours, claim["task"], claim["model"]))
        else:
            yield _row(claim, run, found.get(f"{claim['quantity']} {claim['subject']}".strip(), {}))
    verdict = "not comparable: other data" if stated and not own else "no claim"
    for task in ours.values("task"):
        if (task, run["model"]) not in {(claim["task"], claim["model"]) for claim in own}:
            yield _measured(ours, task, run["model"]) | {
                "claim": f"{task_title(task)}, {run['model']}",
                "dataset": run["dataset"],
                "verdict": "none: SIMULATED data" if run["simulated"] else verdict,
            }


@table_job
def claims(
    scores: Sequence[str],
    findings: Sequence[Sequence[str]],
    published: Mapping[str, str],
    runs: Sequence[Mapping[str, Any]],
) -> Table:
    rows = []
    for study in dict.fromkeys([*published, *(run["study"] for run in runs)]):
        stated = Printed(published[study]).rows if study in published else []
        stated = [claim for claim in stated if claim["claim"]]
        real = set()
        for run, path, files in zip(runs, scores, findings, strict=True):
            if run["study"] == study:
                found = {name: value for file in files for name, value in read_json(file).items()}
                data = "simulated" if run["simulated"] else "real"
                shared = {"study": study, "budget": run["budget"], "data": data}
                rows += [shared | row for row in _run_rows(run, Scores(path), found, stated)]
                real |= set() if run["simulated"] else {run["dataset"]}
        unmeasured = [claim for claim in stated if real and claim["dataset"] not in real]
        rows += [{"study": study} | _row(claim, None, {}) for claim in unmeasured]
    rows.sort(key=lambda row: row["verdict"].endswith("not measured"))
    caption = (
        "Accuracies are in percent. 'paper' is the printed value. 'published' is ours under the "
        "paper's protocol, where that differs from 'strict'. The controls are strict unless "
        f"marked. {INTERVAL} {RULE}"
    )
    if any("executed" in row["claim"] for row in rows):
        caption += f" {DIFFERENT_RUNS}"
    formats = dict.fromkeys(("published", "strict"), ".3g") | {"paper": "g"}
    return Table(
        [{column: row.get(column) for column in _COLUMNS} for row in rows], caption, 1, formats
    )
