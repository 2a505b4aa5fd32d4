"""Tables 1 and 2 of Zapata et al., and the out-of-sample question."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from phasemi.evaluation.statistics import leave_one_out, prediction_p
from phasemi.report.tables import Table, TableStage
from phasemi.scores import Printed
from phasemi.studies.wpli.groups import Groups
from phasemi.studies.wpli.notes import ADJUSTED, TWO_GROUPINGS, data_notes, too_few

FEWEST_TO_PREDICT = 5


@dataclass(frozen=True, kw_only=True)
class CorrelationTable(TableStage):
    groups: Groups
    printed: Path

    def table(self) -> Table:
        result, paper = self.groups.load(), Printed(self.printed, self.place.dataset).quantities()
        rows = []
        for row in result["correlations"]:
            first, second = row.pop("first"), row.pop("second")
            key = f"{first}_{second}_{row['channels']}"
            why = "too few subjects" if row["n"] < 4 else "no variation"
            note = why if np.isnan(row["r"]) else None
            rows.append(
                {"between": f"{first} strength and {second.replace('imagery', 'imagery strength')}"}
                | row
                | {f"{name} (paper)": paper.get((f"{name}_{key}", row["group"])) for name in "rp"}
                | {"note": note}
            )
        return Table(
            rows,
            "Pearson's r over subjects, with its 95% interval, of mean node strength in mu and "
            "beta. It needs four subjects, and its interval eight. Holm's correction covers the "
            "whole table. The groups are those of Fig. 1, which take accuracy as an input, so "
            "accuracy varies little within them. SMR means the FC, C and CP rows of electrodes."
            + (f" {TWO_GROUPINGS}" if paper else "")
            + data_notes(result),
            formats={"r": ".2f"},
            digits=3,
        )


@dataclass(frozen=True, kw_only=True)
class GroupingTable(TableStage):
    groups: Groups
    printed: Path

    def table(self) -> Table:
        result, paper = self.groups.load(), Printed(self.printed, self.place.dataset).quantities()
        rows = []
        accuracy = np.array(result["accuracies"])[:, -1]
        for name, grouping in result["groupings"].items():
            row: dict[str, Any] = {
                "features": name,
                "accuracy is an input": "yes" if "accuracy" in name else "no",
            }
            if grouping is None:
                rows.append(row | {"note": too_few(result)})
                continue
            members = [
                accuracy[np.equal(grouping["groups"], group)] for group in range(result["k"])
            ]
            row |= {f"G{number}": own.mean() for number, own in enumerate(members, 1)}
            row |= {
                "columns": grouping["columns"],
                "sizes": " / ".join(str(len(own)) for own in members),
                "silhouette": grouping["silhouettes"][str(result["k"])],
                "best k": grouping["best_k"],
                "stability": grouping["stability"],
            }
            parts = ["G1", "G2", "G3", "silhouette", *grouping.get("agreement", {})]
            printed = {f"{part} (paper)": paper.get((part, name)) for part in parts}
            for plain, adjusted in ADJUSTED.items():  # one printed value, under either reading
                printed[f"{adjusted} (paper)"] = paper.get((plain, name))
            rows.append(row | grouping.get("agreement", {}) | printed)
        return Table(
            rows,
            "G columns are mean accuracies in percent; groups are named by falling accuracy, so "
            "their order is no finding. A grouping that takes accuracy as an input cannot show "
            "that groups predict accuracy. Each block of features weighs the same. The silhouette "
            "and the best k depend on the features as much as on the subjects: compare strength "
            "with its mean over the channels, which has few columns. Stability is the mean "
            "adjusted Rand with k-means on random 80% of the subjects. The measures of "
            "agreement compare each grouping with the one that the same features give without "
            "accuracy. The paper prints a 'Mutual information' and a 'Rand "
            "Score', and does not say whether they are adjusted for chance, so its values stand "
            "beside both readings. V-measure stands for its undefined 'similarity'."
            + data_notes(result),
            digits=2,
            formats={f"G{number}": ".1f" for number in range(1, result["k"] + 1)},
        )


@dataclass(frozen=True, kw_only=True)
class PredictionTable(TableStage):
    groups: Groups

    def table(self) -> Table:
        result, rows = self.groups.load(), []
        accuracy = np.array(result["accuracies"])[:, -1]
        predictors = {"rest predictor": result["predictor"]}
        predictors |= {
            f"rest strength, {name}": own["rest"] for name, own in result["strengths"].items()
        }
        for name, values in predictors.items():
            known = np.isfinite(values)
            row: dict[str, Any] = {"predictor": name, "subjects": int(known.sum())}
            if known.sum() < FEWEST_TO_PREDICT:
                rows.append(row | {"note": f"needs {FEWEST_TO_PREDICT} subjects with rest"})
                continue
            target = accuracy[known]
            error, plain = (
                np.abs(leave_one_out(x, target) - target) for x in (np.array(values)[known], None)
            )
            explained = 1 - np.sum(error**2) / np.sum(plain**2) if plain.any() else np.nan
            row |= {"error": error.mean(), "error of the mean": plain.mean(), "R²": explained}
            rows.append(row | {"p": prediction_p(np.array(values)[known], target)})
        return Table(
            rows,
            "Each subject's accuracy is predicted by a line fitted to the other subjects. Errors "
            "are mean absolute errors in percentage points. R² is against predicting the others' "
            "mean, so 0 or less means no help; p is from permuted accuracies, one-sided and "
            "uncorrected." + data_notes(result),
            digits=2,
        )


@dataclass(frozen=True, kw_only=True)
class MembersTable(TableStage):
    groups: Groups

    def table(self) -> Table:
        result, rows = self.groups.load(), []
        for n, subject in enumerate(result["subjects"]):
            row = {
                "subject": subject,
                "rest": result["rest_source"][n],
                "predictor, dB": result["predictor"][n],
            }
            pairs = zip(result["lengths"], result["accuracies"][n], strict=True)
            row |= {f"accuracy, {length:g} s": value for length, value in pairs}
            for name, grouping in result["groupings"].items():
                known = grouping and grouping["groups"][n] >= 0
                row[name] = f"G{grouping['groups'][n] + 1}" if known else None
            rows.append(row)
        return Table(
            rows, "Accuracy is that of filter-bank CSP and LDA, in percent." + data_notes(result)
        )
