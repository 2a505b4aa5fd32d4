"""The first screen's table and figure rows for a run on several datasets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isnan

from phasemi.claims.controls import CONTROL_MEANS, control_caveats
from phasemi.claims.experiment import Experiment
from phasemi.claims.people import DECODED, NOT_DECODED, Person
from phasemi.errors import counted
from phasemi.report.overview.people import tally
from phasemi.report.overview.rows import Block, Row
from phasemi.report.plain_words import dataset_name, model_title
from phasemi.scores import Scores

HEADER = [
    "dataset", "task", "subjects", "decoded", "in doubt", "not decoded", "main method",
    "accuracy, %", "chance, %", "best method",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class DatasetResult:
    """One dataset's first task. `run` is the study whose main method is shown."""

    run: Experiment
    task: str
    persons: Sequence[Person]

    @cached_property
    def scores(self) -> Scores:
        return Scores(self.run.scores)

    def counts(self) -> tuple[int, int, int]:
        """The subjects who are decoded, in doubt, and not clearly above chance."""
        outcomes = Counter(person.outcome for person in self.persons)
        decoded, at_chance = outcomes[DECODED], outcomes[NOT_DECODED]
        return decoded, len(self.persons) - decoded - at_chance, at_chance

    def methods(self) -> tuple[str, str]:
        """The main method and the one with the highest mean. If the main one could not run on this
        dataset, the other takes its place."""
        means = self.scores.means(self.task)
        best = max(means, key=means.__getitem__)
        return (self.run.model if self.run.model in means else best), best

    def main_accuracy(self, unit: str = "") -> str:
        """The main method's mean, as text. It says so if that method had only some subjects."""
        main, _ = self.methods()
        text = f"{self.scores.mean(self.task, main):.1f}{unit}"
        scored = len(self.scores.by_subject([self.task], main))
        return f"{text} (on {counted(scored, 'subject')})" if scored < len(self.persons) else text


def headline(results: Sequence[DatasetResult]) -> str:
    decoded, in_doubt, at_chance = map(sum, zip(*(own.counts() for own in results), strict=True))
    sentence = (
        f"In {len(results)} datasets, {decoded + in_doubt} of {decoded + in_doubt + at_chance} "
        "subjects can be decoded above chance."
    )
    if in_doubt:
        sentence += f" A control may explain {in_doubt} of them."
    return sentence


def table_row(result: DatasetResult) -> list[str]:
    ours, task = result.scores, result.task
    main, best = result.methods()
    return [
        dataset_name(result.run.dataset, result.run.simulated),
        ours.task_title(task),
        *map(str, (len(result.persons), *result.counts())),
        model_title(main),
        result.main_accuracy(),
        f"{ours.mean(task, main, metric='chance'):.1f}",
        f"{model_title(best)} ({ours.mean(task, best):.1f})",
    ]


def terminal_line(result: DatasetResult) -> str:
    row = dict(zip(HEADER, table_row(result), strict=True))
    return (
        f"{row['task']}, {row['dataset']}: {tally(result.persons, 'subject')}. "
        f"{row['main method']} scores {result.main_accuracy(unit='%')}, and chance is "
        f"{row['chance, %']}%."
    )


def figure_block(results: Sequence[DatasetResult]) -> Block:
    return Block(title="Means over each dataset's subjects", dataset="", rows=[*map(_row, results)])


def _row(result: DatasetResult) -> Row:
    ours, task = result.scores, result.task
    main, _ = result.methods()
    mean, chance = ours.estimate([task], main), ours.chance(task, main)
    marks = {"strict": mean.value, "strict low": mean.low, "strict high": mean.high}
    marks |= {"chance": chance} | ours.controls(task, main)
    marks = {name: value for name, value in marks.items() if not isnan(value)}
    caveats = control_caveats(marks, mean.value, chance)
    if not_run := [control for control in CONTROL_MEANS if control not in marks]:
        caveats.append(f"These controls did not run: {', '.join(not_run)}.")
    decoded, _, _ = result.counts()
    return Row(
        label=dataset_name(result.run.dataset, result.run.simulated),
        detail=f"{model_title(main)}: {result.main_accuracy()}",
        marks=marks,
        outcome=f"{decoded} of {len(result.persons)} decoded",
        tone="mixed" if caveats else "good" if decoded else "open",
        caveats=" ".join([*caveats, ours.flagged_note(task, main)]).strip(),
    )
