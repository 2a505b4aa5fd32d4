"""The saved decoders' commands on held-out later runs, as a table and a figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from phasemi.errors import counted, subject_list
from phasemi.report.figures import FigureStage
from phasemi.report.live_use import CUE_CAVEAT
from phasemi.report.plain_words import title_of
from phasemi.report.style import BLUE, GREY, RED, Drawing, new_figure, statement
from phasemi.report.tables import Table, TableStage
from phasemi.stages.replay import Replay

if TYPE_CHECKING:
    import pandas as pd

METHOD = (
    "A decoder is trained on the first two thirds of a person's sessions, runs or trials, and "
    "steps through the rest, pauses included. A command belongs to a trial if the middle of its "
    "window lies within the task, and each trial's first command counts. All other commands are "
    "false, and are counted for each minute of pause. With shuffled labels the gate still detects "
    f"a task, but the class is a guess. {CUE_CAVEAT}"
)


def _rows(replays: Sequence[Replay]) -> list[dict[str, Any]]:
    return [
        {"subject": replay.subject, "task": replay.label, "control": control}
        | result["outcome"]
        | {"threshold": result["threshold"], "abstained": result["abstained"]}
        | {"model": replay.decoder.model.name}
        for replay in replays
        for control, result in replay.controls().items()
    ]


def _why_not(replays: Sequence[Replay]) -> str:
    """A sentence for each reason that some subjects have no replay."""
    subjects: dict[str, dict[str, None]] = {}
    for replay in replays:
        if why := replay.why_not():
            subjects.setdefault(why, {})[replay.subject] = None
    return " ".join(
        f"There is no replay for {subject_list(list(own))}, because {why}."
        for why, own in subjects.items()
    )


@dataclass(frozen=True, kw_only=True)
class ReplayTable(TableStage):
    replays: tuple[Replay, ...]

    def table(self) -> Table:
        import pandas as pd

        if not (rows := _rows(self.replays)):
            return Table([], _why_not(self.replays))
        titles = {replay.label: title_of(replay.decoder.task) for replay in self.replays}
        means = [
            f"{titles[str(task)]}{', with shuffled labels' if control == 'shuffled' else ''}: "
            f"on average {own['right'].mean():.0%} of the trials get the right command and "
            f"{own['wrong'].mean():.0%} a wrong one, at {own['false_per_minute'].mean():.1f} false "
            "commands a minute."
            for (task, control), own in pd.DataFrame(rows).groupby(["task", "control"], sort=False)
        ]
        columns = (
            "'right', 'wrong' and 'none' are shares of the trials, and 'abstained' of the steps. "
            "'latency' is the median time from a cue to its right command, in seconds. Each "
            "threshold was chosen on the training runs alone, with "
            f"`false_per_minute: {self.replays[0].decoder.false_per_minute:g}`."
        )
        caption = " ".join(filter(None, [*means, _why_not(self.replays), columns, METHOD]))
        tenths = dict.fromkeys(("latency", "false_per_minute", "pause_minutes"), ".1f")
        return Table(rows, caption, digits=2, formats=tenths)


@dataclass(frozen=True, kw_only=True)
class ReplayFigure(FigureStage):
    replays: tuple[Replay, ...]

    def draw(self) -> Drawing:
        import pandas as pd

        chosen = pd.DataFrame(_rows(self.replays))
        if chosen.empty:
            return statement(_why_not(self.replays))
        curves = pd.DataFrame(
            {"task": replay.label, "control": control, "threshold": threshold} | outcome
            for replay in self.replays
            for control, result in replay.controls().items()
            for threshold, outcome in zip(result["thresholds"], result["curve"], strict=True)
        )
        tasks = list(dict.fromkeys(chosen["task"]))
        titles = {replay.label: title_of(replay.decoder.task) for replay in self.replays}
        figure = new_figure(10, 1.1 + 2.9 * len(tasks))
        for axes, task in zip(figure.subplots(len(tasks), 3, squeeze=False), tasks, strict=True):
            people = chosen[(chosen["task"] == task) & (chosen["control"] == "none")]
            _draw_task(axes, curves[curves["task"] == task], people)
            axes[1].set_title(f"{titles[task]}, {counted(len(people), 'subject')}")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        return Drawing(
            figure,
            "Each line shows the mean over the subjects as one common threshold is varied. "
            "Dashed lines have shuffled labels. Dots are the subjects, each at the threshold that "
            f"their training runs chose. {METHOD}",
        )


def _draw_task(axes: Sequence[Any], curves: pd.DataFrame, people: pd.DataFrame) -> None:
    """The trials' outcomes, the false commands and the latency, each against the threshold."""
    trials, false_commands, latency = axes
    for control, own in curves.groupby("control", sort=False):
        mean = own.groupby("threshold").mean(numeric_only=True)
        if control == "shuffled":
            style = {"ls": "--", "lw": 1, "color": BLUE}
            trials.plot(100 * mean["right"], label="right command, with shuffled labels", **style)
            false_commands.plot(mean["false_per_minute"], ls="--", lw=1, color="black")
            latency.plot(mean["latency"], ls="--", lw=1, color="black")
            continue
        trials.plot(100 * mean["right"], color=BLUE, label="right command")
        trials.plot(100 * mean["wrong"], color=RED, label="wrong command")
        trials.plot(100 * mean["none"], color=GREY, label="no command")
        false_commands.plot(mean["false_per_minute"], color="black")
        latency.plot(mean["latency"], color="black")
    dots = {"marker": "o", "ls": "none", "ms": 3.5, "alpha": 0.6, "clip_on": False}
    trials.plot(people["threshold"], 100 * people["right"], color=BLUE, **dots)
    trials.plot(people["threshold"], 100 * people["wrong"], color=RED, **dots)
    false_commands.plot(people["threshold"], people["false_per_minute"], color="black", **dots)
    latency.plot(people["threshold"], people["latency"], color="black", **dots)
    trials.set(ylabel="trials (%)", ylim=(0, 100))
    false_commands.set(ylabel="false commands a minute of pause", ylim=(0, None))
    latency.set(ylabel="cue to right command (s)", ylim=(0, None))
    for ax in axes:
        ax.set(xlabel="threshold", xlim=(0.15, 1))
