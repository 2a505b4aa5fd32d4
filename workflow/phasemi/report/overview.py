"""The answer at a glance: sentences made from the results, and the rows of one figure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phasemi.errors import listing
from phasemi.evaluation.verdicts import INCONCLUSIVE, NOT_REPRODUCED, ONLY_AS_PUBLISHED, REPRODUCED
from phasemi.report.claim import explaining_controls
from phasemi.report.labels import task_title
from phasemi.report.names import dataset_title, model_title, plain_text
from phasemi.report.people import CONFOUNDED, DECODED, EXPLAINED, NOT_DECODED, Person, judge_person
from phasemi.report.scores import CONTROLS, Scores
from phasemi.stages.base import Output, Place
from phasemi.storage import read_csv, write_json

if TYPE_CHECKING:
    import pandas as pd

    from phasemi.report.claims import Claims
    from phasemi.stages.score import CohortScores

VERDICTS = (REPRODUCED, ONLY_AS_PUBLISHED, NOT_REPRODUCED, INCONCLUSIVE)
#: The colour of an outcome's badge.
TONES = {REPRODUCED: "good", DECODED: "good", NOT_REPRODUCED: "bad"}
TONES |= dict.fromkeys((ONLY_AS_PUBLISHED, EXPLAINED, CONFOUNDED), "mixed")


@dataclass(frozen=True, kw_only=True)
class Scored:
    """One study on one dataset."""

    study: str
    authors: str  # of its paper; empty if it has none
    dataset: str
    simulated: bool
    model: str  # the main one
    scores: CohortScores


@dataclass(frozen=True, kw_only=True)
class Row:
    """A line of the figure. `marks` are in percent, by their names in the legend."""

    label: str
    detail: str
    marks: dict[str, float]
    outcome: str
    tone: str
    caveats: str
    others: dict[str, float] = field(default_factory=dict)
    subject: str = ""


@dataclass(frozen=True, kw_only=True)
class Block:
    title: str
    dataset: str
    rows: list[Row]


@dataclass(frozen=True, kw_only=True)
class Overview(Output):
    """The report's first screen. The terminal shows its `sentences` too."""

    folder = "overview"
    suffixes = (".json",)

    owner: Place
    claims: Claims
    runs: tuple[Scored, ...]

    @classmethod
    def pattern(cls) -> str:
        return "overview"

    @property
    def wildcards(self) -> dict[str, str]:
        return {}

    @property
    def place(self) -> Place:
        return self.owner

    def run(self, out: Path) -> None:
        table = read_csv(self.claims.file(".csv")).to_dict("records")
        claims = [_present(row) for row in table if "id" in row]
        papers = [block for run in self.runs if (block := _paper_block(run, claims))]
        with_papers = {block.dataset for block in papers}
        sentences = _paper_sentences(self.runs, claims) if papers else []
        people = []
        for dataset in dict.fromkeys(run.dataset for run in self.runs):
            # A study that has no paper is our own, and so leads.
            runs = sorted(
                (r for r in self.runs if r.dataset == dataset), key=lambda r: bool(r.authors)
            )
            by_task = _people(runs)
            people += [_people_block(runs[0], task, own) for task, own in by_task.items()]
            if not by_task:
                continue
            (first_task, persons), *further = by_task.items()
            answered_by_claims, has_own_study = dataset in with_papers, not runs[0].authors
            if not answered_by_claims:
                sentences += _people_sentences(runs[0], first_task, persons)
            if has_own_study or not answered_by_claims:
                sentences.append(_method_sentence(runs[0], first_task))
            if further and not answered_by_claims:
                tallies = [f"{task_title(task)}: {_outcomes(own)}" for task, own in further]
                sentences.append(f"In the other tasks. {'. '.join(tallies)}.")
        write_json(
            f"{out}.json",
            {
                "sentences": sentences or ["No study could be scored on this data."],
                "papers": [asdict(block) for block in papers],
                "people": [asdict(block) for block in people],
            },
        )


def _present(row: Mapping[Any, Any]) -> dict[str, Any]:
    """Without its empty cells."""
    return {
        name: cell for name, cell in row.items() if not (isinstance(cell, float) and isnan(cell))
    }


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _where(run: Scored) -> str:
    marked = run.simulated and run.dataset != "simulated"
    name = "SIMULATED data" if run.dataset == "simulated" else dataset_title(run.dataset)
    return f"{name} (SIMULATED)" if marked else name


def _paper_block(run: Scored, claims: Sequence[Mapping[str, Any]]) -> Block | None:
    """The printed accuracies of the paper's own method, where the run has measured them."""
    by_id = {claim["id"]: claim for claim in claims if claim["dataset"] == run.dataset}
    rows = []
    for task in Scores(run.scores).values("task"):
        claim = by_id.get(f"{run.study}.{task}.{run.model}", {})
        if "paper" in claim and "strict" in claim:
            names = (
                "paper",
                "published",
                "strict",
                "strict low",
                "strict high",
                "chance",
                *CONTROLS,
            )
            outcome, _, why = claim["verdict"].partition(": ")
            caveats = plain_text(claim.get("caveats", ""))
            rows.append(
                Row(
                    label=task_title(task),
                    detail=f"printed {claim['paper']:.1f}, strict {claim['strict']:.1f}",
                    marks={name: claim[name] for name in names if name in claim},
                    outcome=outcome,
                    tone=TONES.get(outcome, "open"),
                    caveats=f"The run has {why}. {caveats}" if why else caveats,
                )
            )
    title = f"{run.authors}: {model_title(run.model)} on {dataset_title(run.dataset)}"
    return Block(title=title, dataset=run.dataset, rows=rows) if rows else None


def _tally(claims: Iterable[Mapping[str, Any]]) -> str:
    counts = Counter(claim["verdict"] for claim in claims)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])


def _paper_sentences(runs: Sequence[Scored], claims: Sequence[Mapping[str, Any]]) -> list[str]:
    judged = [claim for claim in claims if claim["verdict"] in VERDICTS]
    sentences = [
        f"{_counted(len(judged), 'claim')} of the papers got a verdict: {_tally(judged)}."
        if judged
        else "No claim of the papers got a verdict in this run."
    ]
    for study, authors in {run.study: run.authors for run in runs if run.authors}.items():
        own = [claim for claim in claims if claim["study"] == study]
        whys = [c["verdict"].partition(": ")[2] for c in own if c["verdict"].startswith("not comp")]
        reason = f"no verdict, as the run has {Counter(whys).most_common(1)[0][0]}" if whys else ""
        sentence = f"{authors}: {_tally(own) or reason or 'no verdict'}."
        blocks = [block for run in runs if run.study == study and (block := _paper_block(run, own))]
        if blocks:
            row = blocks[0].rows[0]
            sentence += (
                f" {row.label} on {dataset_title(blocks[0].dataset)}: {row.marks['paper']:.1f}% "
                f"printed, {row.marks['strict']:.1f}% strict."
            )
            sentence += _control_warning(row)
        sentences.append(sentence)
    return sentences


def _control_warning(row: Row) -> str:
    marks = row.marks
    as_good = [
        f"the {control} control scores {marks[control]:.1f}%"
        for control in explaining_controls(marks, marks["strict"], marks["chance"])
    ]
    return f" But {' and '.join(as_good)}." if as_good else ""


def _outcomes(persons: Sequence[Person]) -> str:
    counts = Counter(person.outcome for person in persons)
    doubtful = counts[EXPLAINED] + counts[CONFOUNDED]
    text = f"{counts[DECODED]} of {len(persons)} decoded"
    return f"{text}, and {doubtful} more in doubt" if doubtful else text


def _people(runs: Sequence[Scored]) -> dict[str, list[Person]]:
    """By task, for one dataset. The first of `runs` that has scored a person gives their lead."""
    import pandas as pd

    frames = [frame for run in runs if len(frame := Scores(run.scores).frame)]
    if not frames:
        return {}
    strict: pd.DataFrame = pd.concat(frames, ignore_index=True).query("protocol == 'strict'")
    main = {run.study: run.model for run in runs}
    found: dict[str, list[Person]] = {}
    for task, rows in strict.groupby("task", sort=False):
        found[str(task)] = []
        for _, own in rows.groupby("subject", sort=False):
            study = own["study"].iloc[0]
            found[str(task)].append(judge_person(own, lead=(study, main[study])))
    return found


def _people_block(run: Scored, task: str, persons: Sequence[Person]) -> Block:
    rows = [
        Row(
            label=f"Subject {person.subject}",
            detail=f"{model_title(person.model)}: {person.strict:.1f}",
            marks={"strict": person.strict, "strict low": person.low, "strict high": person.high}
            | {"chance": person.chance}
            | person.controls,
            outcome=person.outcome,
            tone=TONES.get(person.outcome, "open"),
            caveats=" ".join(person.caveats),
            others={model_title(model): value for model, value in person.others.items()},
            subject=person.subject,
        )
        for person in persons
    ]
    return Block(title=f"{task_title(task)}, {_where(run)}", dataset=run.dataset, rows=rows)


def _people_sentences(run: Scored, task: str, persons: Sequence[Person]) -> list[str]:
    def subjects(some: Iterable[Person]) -> str:
        names = [person.subject for person in some]
        return f"{'subject' if len(names) == 1 else 'subjects'} {listing(names, 8)}"

    above = [person for person in persons if person.outcome != NOT_DECODED]
    count = f"{len(above)} of {_counted(len(persons), 'subject')}"
    sentences = [f"{task_title(task)}, {_where(run)}: {count} can be decoded above chance."]
    tried = Scores(run.scores).subjects(task)
    if untried := [person for person in persons if person.subject not in tried]:
        sentences[0] += f" {model_title(run.model)} was not tried on {subjects(untried)}."
    if not above:
        return sentences
    ways = [
        f"{model_title(model)} decodes {subjects(p for p in above if p.model == model)}."
        for model in dict.fromkeys(person.model for person in above)
    ]
    doubts = []
    if explained := [person for person in above if person.outcome == EXPLAINED]:
        doubts.append(
            f"A control scores as well for {subjects(explained)}, so the decoder may be reading "
            "something other than the task."
        )
    if confounded := [person for person in above if person.outcome == CONFOUNDED]:
        doubts.append(
            f"The order of the recording gives the class away for {subjects(confounded)}."
        )
    if unchecked := [p for p in above if p.outcome == DECODED and p.caveats]:
        doubts.append(f"Not every control could check {subjects(unchecked)}.")
    return [*sentences, " ".join(ways), " ".join(doubts) or "No control explains these scores."]


def _method_sentence(run: Scored, task: str) -> str:
    ours = Scores(run.scores)
    means = {m: ours.mean(task, m) for m in ours.values("model") if len(ours.rows(task, m))}
    ranked = sorted(means, key=means.__getitem__, reverse=True)[:3]
    scores = "; ".join(f"{model_title(model)} {means[model]:.1f}%" for model in ranked)
    chance = ours.mean(task, ranked[0], metric="chance")
    what = "Highest mean accuracies" if len(means) > 1 else "Mean accuracy"
    who = f"{_counted(len(ours.subjects(task)), 'subject')} of {_where(run)}"
    return f"{what} over {who} ({task_title(task).lower()}, chance {chance:.1f}%): {scores}."
