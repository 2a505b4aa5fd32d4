"""The first screen's answer to "Which printed numbers hold?"."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from phasemi.claims.controls import explaining_controls
from phasemi.claims.experiment import Experiment, Paper
from phasemi.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, ONLY_AS_PUBLISHED, REPRODUCED
from phasemi.errors import counted
from phasemi.report.overview.rows import Block, Row
from phasemi.report.plain_words import dataset_title, model_title, plain_text
from phasemi.scores import CONTROLS, Scores
from phasemi.titles import task_title

#: A row of claims.csv, without its empty cells.
ClaimRow = Mapping[str, Any]
#: The verdicts, in the order in which a sentence counts them.
TONES = {
    REPRODUCED: "good",
    ONLY_AS_PUBLISHED: "mixed",
    NOT_REPRODUCED: "bad",
    INCONCLUSIVE: "open",
}
MARKS = ("paper", "published", "strict", "strict low", "strict high", "chance", *CONTROLS)


def paper_blocks(runs: Sequence[Experiment], claims: Sequence[ClaimRow]) -> dict[str, list[Block]]:
    """By paper's study: the printed accuracies of its own method, where the run measured them."""
    by_key = {(claim["id"], claim["dataset"]): claim for claim in claims}
    blocks: dict[str, list[Block]] = {}
    for run in runs:
        rows = []
        for task in Scores(run.scores).values("task"):
            claim = by_key.get((f"{run.study}.{task}.{run.model}", run.dataset), {})
            if "paper" in claim and "strict" in claim:
                rows.append(_row(task, claim))
        if rows:
            title = f"{run.authors}: {model_title(run.model)} on {dataset_title(run.dataset)}"
            block = Block(title=title, dataset=run.dataset, rows=rows)
            blocks.setdefault(run.study, []).append(block)
    return blocks


def _row(task: str, claim: ClaimRow) -> Row:
    outcome, _, why = claim["verdict"].partition(": ")
    caveats = plain_text(claim.get("caveats", ""))
    return Row(
        label=task_title(task),
        detail=f"printed {claim['paper']:.4g}, strict {claim['strict']:.1f}",
        marks={name: claim[name] for name in MARKS if name in claim},
        outcome=outcome,
        tone=TONES.get(outcome, "open"),
        caveats=f"The run has {why}. {caveats}" if why else caveats,
    )


def paper_sentences(
    papers: Sequence[Paper], claims: Sequence[ClaimRow], blocks: Mapping[str, Sequence[Block]]
) -> list[str]:
    """One for all the papers, and one for each."""
    sentences = ["No claim of the papers got a verdict in this run."]
    if judged := [claim for claim in claims if claim["verdict"] in TONES]:
        repeats = sum("same score as" in claim for claim in judged)
        count = counted(len(judged) - repeats, "claim")
        sentences = [f"{count} of the papers got a verdict: {_tally(judged)}."]
        if repeats:
            sentences[0] += " Claims that rest on the same score count once."
    for paper in papers:
        own = [claim for claim in claims if claim["study"] == paper.study]
        sentence = f"{paper.authors}: {_tally(own) or _no_verdict(paper, own)}."
        if paper.study in blocks:
            sentence += f" {_first_result(blocks[paper.study])}"
        sentences.append(sentence)
    return sentences


def _tally(claims: Iterable[ClaimRow]) -> str:
    counts = Counter(claim["verdict"] for claim in claims if "same score as" not in claim)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in TONES if counts[verdict])


def _no_verdict(paper: Paper, claims: Iterable[ClaimRow]) -> str:
    """With the commonest reason why the run is not comparable, or else the missing datasets."""
    verdicts = [claim["verdict"].partition(": ") for claim in claims]
    reasons = Counter(why for outcome, _, why in verdicts if outcome == "not comparable")
    if reasons:
        return f"no verdict, as the run has {reasons.most_common(1)[0][0]}"
    if paper.missing:
        datasets = " or ".join(dataset_title(dataset) for dataset in paper.missing)
        return f"no verdict, as the run has no results on {datasets}"
    return "no verdict"


def _first_result(blocks: Sequence[Block]) -> str:
    """The first that has a verdict, if any has."""
    results = [(block, row) for block in blocks for row in block.rows]
    judged = [(block, row) for block, row in results if row.outcome in TONES]
    block, row = (judged or results)[0]
    marks = row.marks
    sentence = (
        f"{row.label} on {dataset_title(block.dataset)}: {marks['paper']:.1f}% printed, "
        f"{marks['strict']:.1f}% strict."
    )
    as_good = [
        f"the {control} control scores {marks[control]:.1f}%"
        for control in explaining_controls(marks, marks["strict"], marks["chance"])
    ]
    return f"{sentence} But {' and '.join(as_good)}." if as_good else sentence
