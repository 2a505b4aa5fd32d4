"""Look-ups in our scores and in the papers' printed numbers. All results are in percent."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.errors import counted, subject_list
from phasemi.evaluation.statistics import Estimate
from phasemi.paths import ROOT
from phasemi.stages.score import CohortScores
from phasemi.storage import read_csv
from phasemi.titles import task_title

if TYPE_CHECKING:
    import pandas as pd

CONTROLS = ("shuffled", "frontal", "motor", "precue")
INTERVAL = (
    "Brackets hold the 95% interval of the mean over subjects, or over trials for one subject. For "
    "two or three subjects, their own values stand in parentheses."
)


def estimate_cell(name: str, estimate: Estimate, each: Sequence[float] = ()) -> dict[str, Any]:
    """A table's columns under `name`. Subjects too few for an interval are shown themselves."""
    if estimate.high - estimate.low >= 100:  # it rules nothing out
        estimate = Estimate(estimate.value)
    cell: dict[str, Any] = {name: estimate.value}
    cell |= {f"{name} low": estimate.low, f"{name} high": estimate.high}
    if len(each) > 1 and np.isnan(estimate.low):
        cell[f"{name} each"] = ", ".join(f"{value:.1f}" for value in each)
    return cell


def _with_all_published(frame: pd.DataFrame) -> pd.DataFrame:
    """A paper's split by trial is stored only for the subjects whose strict folds differ from it.
    So that its mean is over the same subjects, the others' strict scores stand for it."""
    import pandas as pd

    plain = frame[frame["control"] == "none"]
    published = plain[plain["protocol"] == "published"]
    same = plain[plain["protocol"] == "strict"].merge(
        published[["task", "model"]].drop_duplicates()
    )
    filled = pd.concat([frame, same.assign(protocol="published")], ignore_index=True)
    return filled.drop_duplicates(["subject", "task", "model", "protocol", "control"])


class Scores:
    def __init__(self, stage: CohortScores) -> None:
        self.frame = _with_all_published(read_csv(stage.file(".csv")))
        self.curve_points = read_csv(stage.file(".curves.csv"))
        self._labels = {
            decoding.task.name: decoding.task.labels
            for training in stage.predictions
            for decoding in training.decodings
        }
        self._stage = stage
        self._index()

    def _index(self) -> None:
        self._by_subject = self.frame.set_index("subject")
        self._positions = self.frame.groupby(["task", "model", "protocol", "control"]).indices

    def keep(self, subjects: Sequence[str]) -> None:
        self.frame = self.frame[self.frame["subject"].isin(subjects)]
        self.curve_points = self.curve_points[self.curve_points["subject"].isin(subjects)]
        self._index()

    def values(self, column: str) -> list[str]:
        return list(dict.fromkeys(self.frame[column]))

    def subjects(self, task: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.frame.loc[self.frame["task"] == task, "subject"]))

    def rows(
        self, task: str, model: str, protocol: str = "strict", control: str = "none"
    ) -> pd.DataFrame:
        """One row per subject, indexed by subject."""
        positions = self._positions.get((task, model, protocol, control), [])
        return self._by_subject.iloc[positions]

    def by_subject(
        self,
        tasks: Sequence[str],
        model: str,
        protocol: str = "strict",
        control: str = "none",
        metric: str = "accuracy",
    ) -> pd.Series:
        """The mean over `tasks`, for the subjects who have done them all."""
        first, *others = [self.rows(task, model, protocol, control)[metric] for task in tasks]
        return 100 * sum(others, start=first).dropna().astype(float) / len(tasks)

    def mean(self, *key: str, metric: str = "accuracy") -> float:
        rows = self.rows(*key)
        return 100 * float(rows[metric].mean()) if len(rows) else np.nan

    def chance(self, task: str, model: str) -> float:
        """Of the strict score, or else of the published one."""
        protocol = "strict" if len(self.rows(task, model)) else "published"
        return self.mean(task, model, protocol, metric="chance")

    def means(self, task: str, models: Iterable[str] | None = None) -> dict[str, float]:
        """The strict mean of each of these models, or of all, that has a score in the task."""
        scored = [model for model in models or self.values("model") if len(self.rows(task, model))]
        return {model: self.mean(task, model) for model in scored}

    def estimate(
        self, tasks: Sequence[str], model: str, protocol: str = "strict", control: str = "none"
    ) -> Estimate:
        """The mean accuracy, with its interval."""
        accuracy = self.by_subject(tasks, model, protocol, control)
        estimate = Estimate.of(accuracy)
        low, high = estimate.low, estimate.high
        if len(accuracy) == 1 and len(tasks) == 1:
            low, high = (
                100 * self.rows(tasks[0], model, protocol, control)[["ci_low", "ci_high"]].iloc[0]
            )
        return Estimate(estimate.value, low, high).within(0, 100)

    def cell(
        self,
        name: str,
        task: str,
        model: str,
        protocol: str = "strict",
        control: str = "none",
        sd: bool = False,
    ) -> dict[str, Any]:
        """Mean accuracy with its interval, as a table's columns under `name`."""
        accuracy = self.by_subject([task], model, protocol, control)
        cell = estimate_cell(name, self.estimate([task], model, protocol, control), list(accuracy))
        return {name: cell[name], f"{name} sd": accuracy.std()} | cell if sd else cell

    def controls(self, task: str, model: str) -> dict[str, float]:
        return {control: self.mean(task, model, "strict", control) for control in CONTROLS}

    def task_title(self, task: str) -> str:
        return task_title(task, self._labels.get(task, ()))

    def flagged_note(self, task: str, model: str) -> str:
        """How many bad trials a score includes; empty if it has none."""
        rows = self.rows(task, model)
        flagged, trials = rows["n_flagged"].sum(), rows["n_trials"].sum()
        if not flagged:
            return ""
        return (
            f"{self.task_title(task)} includes {flagged} trials, of {trials}, that the dataset's "
            "authors flag as bad."
        )

    def folds_note(self, tasks: Sequence[str]) -> str:
        """Which of these tasks have strict folds that are not split by trial; empty if none has."""
        strict = self.frame[self.frame["protocol"] == "strict"]
        whole = strict[strict["task"].isin(tasks) & (strict["held_out"] != "trial")]
        if whole.empty:
            return ""
        subjects = whole.groupby("task", sort=False)["subject"].nunique()
        where = [
            f"{self.task_title(str(task)).lower()} ({counted(count, 'subject')})"
            for task, count in subjects.items()
        ]
        parts = " or ".join(f"{level}s" for level in dict.fromkeys(whole["held_out"]))
        return (
            f"Strict folds hold out whole {parts} where those differ in their classes: "
            f"{'; '.join(where)}."
        )

    def alone_note(self, tasks: Sequence[str]) -> str:
        """Who could learn from nobody; empty if everybody could."""
        rows = self.frame[self.frame["task"].isin(tasks) & (self.frame["control"] == "none")]
        alone = rows[rows["n_lenders"] == 0]
        crossing = [(own.task.name, own.model.name) for own in self._stage.transfers]
        unscored = rows.loc[
            [
                (task, model) in crossing
                and subject not in self.rows(task, model, "cross_subject").index
                for subject, task, model in rows[["subject", "task", "model"]].to_numpy()
            ]
        ]
        notes = []
        for what, own in (("Trained alone", alone), ("Not scored as a new subject", unscored)):
            by_model = own.groupby("model", sort=False)["subject"].unique()
            if who := "; ".join(f"{subject_list(list(s))} in {m}" for m, s in by_model.items()):
                notes.append(f"{what}, since no other subject has their channels: {who}.")
        return " ".join(notes)

    def caption_notes(self, tasks: Sequence[str] | None = None) -> str:
        """For the end of a caption: runs that are held out, subjects trained alone, bad trials.

        `tasks` are those that the table or the figure shows; by default, all.
        """
        strict = self.frame[self.frame["protocol"] == "strict"]
        if tasks is not None:
            strict = strict[strict["task"].isin(tasks)]
        shown = list(dict.fromkeys(strict["task"]))
        notes = [self.folds_note(shown), self.alone_note(shown)]
        first_models = strict.groupby("task", sort=False)["model"].first()
        notes += [self.flagged_note(str(task), model) for task, model in first_models.items()]
        return "".join(f" {note}" for note in notes if note)

    def curves(self, task: str, model: str, protocol: str = "strict") -> pd.DataFrame:
        """A row for each subject and watched epoch; none for a model without epochs."""
        keys = self.curve_points[["task", "model", "protocol"]]
        return self.curve_points[(keys == [task, model, protocol]).all(axis=1)]


def printed_file(study: str) -> Path:
    """The file of a paper's printed numbers."""
    return ROOT / "config" / "published" / f"{study}.tsv"


class Printed:
    """A paper's numbers for one dataset; there are none for a dataset that it did not use."""

    def __init__(self, path: Path | None, dataset: str | None = None) -> None:
        lines = path.read_text(encoding="utf-8").splitlines() if path else []
        rows = csv.DictReader([line for line in lines if not line.startswith("#")], delimiter="\t")
        self.rows: list[dict[str, Any]] = [
            row | {name: float(row[name] or "nan") for name in ("value", "sd")}
            for row in rows
            if dataset in (None, row["dataset"])
        ]

    def find(self, task: str, model: str, subject: str = "") -> dict[str, Any]:
        wanted = {"task": task, "model": model, "subject": subject, "quantity": "accuracy"}
        found = (row for row in self.rows if wanted.items() <= row.items())
        return next(found, {"value": np.nan, "sd": np.nan})

    def by_subject(self, task: str, model: str, subjects: Iterable[str]) -> pd.Series:
        """Each subject's printed accuracy; unless the paper prints them all, its mean for each."""
        import pandas as pd

        own = pd.Series({name: self.find(task, model, name)["value"] for name in subjects})
        return own if own.notna().all() else pd.Series(self.find(task, model)["value"], own.index)

    def quantities(self) -> dict[tuple[str, str], float]:
        """By `quantity` and `model`."""
        return {(row["quantity"], row["model"]): row["value"] for row in self.rows}

    def cell(self, name: str, task: str, model: str) -> dict[str, float]:
        row = self.find(task, model)
        return {name: row["value"], f"{name} sd": row["sd"]}
