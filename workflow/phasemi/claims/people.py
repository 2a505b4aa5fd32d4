"""Who can be decoded, by which method, and does a control explain it?"""

from __future__ import annotations

from dataclasses import dataclass
from math import isnan
from statistics import NormalDist
from typing import TYPE_CHECKING

from phasemi.claims.controls import CONTROL_MEANS, control_caveats
from phasemi.evaluation.splits import ENOUGH_RUNS
from phasemi.scores import CONTROLS

if TYPE_CHECKING:
    import pandas as pd

DECODED, EXPLAINED, NOT_DECODED = "decoded", "a control explains it", "not clearly above chance"
ALPHA = 0.05
FEW_RUNS = (
    "With so few runs or blocks, drift alone could give that accuracy. Mix the classes within each "
    f"run, or record {ENOUGH_RUNS}."
)
#: What stays unchecked without each control.
UNCHECKED = {"frontal": "eye movements", "precue": "leaks", "shuffled": "leaks"}


@dataclass(frozen=True, kw_only=True)
class Person:
    """One subject in one task. Accuracies are in percent."""

    subject: str
    outcome: str
    model: str  # that the outcome rests on
    strict: float
    low: float
    high: float
    chance: float
    controls: dict[str, float]
    others: dict[str, float]  # by model
    caveats: tuple[str, ...]


def judge_person(rows: pd.DataFrame, lead: tuple[str, str]) -> Person:
    """From the subject's strict rows of `scores.csv` in one task. `lead` is a study and a model.

    The best of many methods flatters noise. So the lead method, which is fixed beforehand, counts
    at its own 95% interval, and any other only at an interval that is corrected for their number.
    """
    import pandas as pd

    plain = rows[rows["control"] == "none"]
    is_lead = (plain["study"] == lead[0]) & (plain["model"] == lead[1])
    lead_rows, others = plain[is_lead], plain[~is_lead]
    lead_passes = lead_rows.loc[[_passes(row, tests=1) for _, row in lead_rows.iterrows()]]
    others_pass = others.loc[[_passes(row, tests=len(others)) for _, row in others.iterrows()]]
    passes = pd.concat(
        [lead_passes, others_pass.sort_values("accuracy", ascending=False, kind="stable")]
    )
    # The first that passes is shown, and failing that the lead.
    row = (passes if len(passes) else pd.concat([lead_rows, others])).iloc[0]

    same = rows[(rows["study"] == row["study"]) & (rows["model"] == row["model"])]
    by_control = 100 * same.set_index("control")["accuracy"]
    controls = {
        control: float(by_control[control]) for control in CONTROLS if control in by_control
    }
    strict, chance = 100 * row["accuracy"], 100 * row["chance"]
    outcome, caveats = NOT_DECODED, []
    if len(passes):
        caveats = control_caveats(controls, strict, chance)
        outcome = EXPLAINED if caveats else DECODED
        if missing := [control for control in CONTROL_MEANS if control not in controls]:
            doubts = " or ".join(dict.fromkeys(UNCHECKED[control] for control in missing))
            caveats.append(
                f"This method was not checked for {doubts}, as it has no score for these controls: "
                f"{', '.join(missing)}."
            )
    elif (
        row["held_out"] != "trial" and _is_above_chance(row, tests=1) and not _passes(row, tests=1)
    ):
        caveats = [FEW_RUNS]
    rest = plain.drop(index=row.name).groupby("model", sort=False)["accuracy"].max()
    return Person(
        subject=row["subject"],
        outcome=outcome,
        model=row["model"],
        strict=strict,
        low=100 * row["ci_low"],
        high=100 * row["ci_high"],
        chance=chance,
        controls=controls,
        others={str(model): 100 * accuracy for model, accuracy in rest.items()},
        caveats=tuple(caveats),
    )


def _passes(row: pd.Series, tests: int) -> bool:
    """Whether the accuracy is above chance, and also by a test that respects the runs.

    That test is the permutation's where there is one, and otherwise the score's own interval.
    """
    p = row["p_value"]
    holds_across_runs = row["ci_low"] > row["chance"] if isnan(p) else p <= ALPHA
    return holds_across_runs and _is_above_chance(row, tests)


def _is_above_chance(row: pd.Series, tests: int) -> bool:
    """By an interval over the trials, corrected for so many `tests`."""
    from phasemi.evaluation.metrics import DEPENDENCE, wilson

    z = NormalDist().inv_cdf(1 - ALPHA / 2 / tests)
    return wilson(row["accuracy"], row["n_trials"] / DEPENDENCE, z)[0] > row["chance"]
