"""What the controls say about an accuracy."""

from collections.abc import Mapping

from phasemi.claims.verdicts import MARGIN
from phasemi.scores import CONTROLS, Scores

CONTROL_MEANS = {
    "frontal": "The frontal channels alone score about as high, or higher",
    "precue": "The signal before the cue scores about as high, or higher",
    "shuffled": "Shuffled labels score about as high, or higher",
}


def scores_as_well(control: float, ours: float, chance: float) -> bool:
    return control >= ours - MARGIN and control > chance + MARGIN


def explaining_controls(controls: Mapping[str, float], ours: float, chance: float) -> list[str]:
    """Those that should be at chance, but score as well as `ours`. All are in percent."""
    present = [control for control in CONTROL_MEANS if control in controls]
    return [control for control in present if scores_as_well(controls[control], ours, chance)]


def control_caveats(
    controls: Mapping[str, float], ours: float, chance: float, unit: str = ""
) -> list[str]:
    """A sentence on each of the `explaining_controls`."""
    explaining = explaining_controls(controls, ours, chance)
    return [f"{CONTROL_MEANS[name]} ({controls[name]:.1f}{unit})." for name in explaining]


def controls_beside(
    scores: Scores, tasks: tuple[str, ...], model: str
) -> tuple[dict[str, float], list[str]]:
    """What stands beside a model's accuracy, and the caveats that follow from it."""

    def mean(protocol: str = "strict", control: str = "none") -> float:
        return scores.by_subject(tasks, model, protocol, control).mean()

    columns = {control: mean(control=control) for control in CONTROLS}
    columns["shuffled, published"] = mean("published", "shuffled")
    columns["chance"] = chance = scores.by_subject(tasks, model, metric="chance").mean()
    caveats = control_caveats(columns, mean(), chance)
    if columns["shuffled, published"] > chance + 2 * MARGIN:
        score = columns["shuffled, published"]
        caveats.append(f"Under the published protocol, shuffled labels score {score:.1f}.")
    caveats += [note for task in tasks if (note := scores.flagged_note(task, model))]
    return columns, caveats
