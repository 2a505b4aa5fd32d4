"""The first screen's answer to "Who can be decoded?"."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from phasemi.claims.controls import control_caveats
from phasemi.claims.experiment import Experiment
from phasemi.claims.people import DECODED, EXPLAINED, FEW_RUNS, NOT_DECODED, Person, judge_person
from phasemi.errors import counted, listing
from phasemi.models.registry import REFERENCE
from phasemi.report.overview.rows import Block, Row
from phasemi.report.plain_words import dataset_name, model_title
from phasemi.scores import Scores
from phasemi.titles import subject_title

TONES = {DECODED: "good", EXPLAINED: "mixed", NOT_DECODED: "open"}


def people_by_task(runs: Sequence[Experiment]) -> dict[str, list[Person]]:
    """By task, for one dataset. The first of `runs` that has scored a person gives their lead."""
    import pandas as pd

    frames = [frame for run in runs if len(frame := Scores(run.scores).frame)]
    if not frames:
        return {}
    strict = pd.concat(frames, ignore_index=True).query("protocol == 'strict'")
    main = {run.study: run.model for run in runs}
    found: dict[str, list[Person]] = {}
    for task, rows in strict.groupby("task", sort=False):
        found[str(task)] = []
        for _, own in rows.groupby("subject", sort=False):
            study = own["study"].iloc[0]
            found[str(task)].append(judge_person(own, lead=(study, main[study])))
    return found


def people_block(run: Experiment, title: str, persons: Sequence[Person]) -> Block:
    rows = [
        Row(
            label=f"Subject {subject_title(person.subject)}",
            detail=f"{model_title(person.model)}: {person.strict:.1f}",
            marks={"strict": person.strict, "strict low": person.low, "strict high": person.high}
            | {"chance": person.chance}
            | person.controls,
            outcome=person.outcome,
            tone=TONES[person.outcome],
            caveats=" ".join(person.caveats),
            others={model_title(model): value for model, value in person.others.items()},
            subject=person.subject,
        )
        for person in persons
    ]
    title = f"{title}, {dataset_name(run.dataset, run.simulated)}"
    return Block(title=title, dataset=run.dataset, rows=rows)


def people_sentences(run: Experiment, task: str, persons: Sequence[Person]) -> list[str]:
    def subjects(some: Iterable[Person]) -> str:
        names = [subject_title(person.subject) for person in some]
        return f"{'subject' if len(names) == 1 else 'subjects'} {listing(names, 8)}"

    above = [person for person in persons if person.outcome != NOT_DECODED]
    count = f"{len(above)} of {counted(len(persons), 'subject')}"
    ours = Scores(run.scores)
    where = f"{ours.task_title(task)}, {dataset_name(run.dataset, run.simulated)}"
    sentences = [f"{where}: {count} can be decoded above chance."]
    if len(persons) == 1:
        answer = "can be decoded" if above else "does not score clearly"
        sentences = [f"{where}: {subjects(persons)} {answer} above chance."]
    tried = ours.subjects(task)
    if untried := [person for person in persons if person.subject not in tried]:
        sentences.append(f"{model_title(run.model)} was not run on {subjects(untried)}.")
    if few_runs := [person for person in persons if FEW_RUNS in person.caveats]:
        sentences.append(
            f"The accuracy of {subjects(few_runs)} is high, but proves little. {FEW_RUNS}"
        )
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
    if unchecked := [p for p in above if p.outcome == DECODED and p.caveats]:
        doubts.append(
            f"Some controls did not run for {subjects(unchecked)}; the report says which."
        )
    no_doubt = f"No control explains the accuracy of {subjects(above)}."
    return [*sentences, " ".join(ways), " ".join(doubts) or no_doubt]


def other_tasks_sentence(by_title: Mapping[str, Sequence[Person]]) -> str:
    return " ".join(f"{title}: {tally(persons)}." for title, persons in by_title.items())


def tally(persons: Sequence[Person], noun: str = "") -> str:
    counts = Counter(person.outcome for person in persons)
    whole = counted(len(persons), noun) if noun else len(persons)
    text = f"{counts[DECODED]} of {whole} decoded"
    return f"{text}, and {counts[EXPLAINED]} more in doubt" if counts[EXPLAINED] else text


def method_sentence(run: Experiment, task: str) -> str:
    ours = Scores(run.scores)
    means = ours.means(task)
    ranked = sorted(means, key=means.__getitem__, reverse=True)[:3]
    scores = "; ".join(f"{model_title(model)} {means[model]:.1f}%" for model in ranked)
    chance = ours.chance(task, ranked[0])
    subjects = ours.subjects(task)
    if len(subjects) == 1:
        what = "Highest accuracies for" if len(means) > 1 else "Accuracy for"
    else:
        what = "Highest mean accuracies over" if len(means) > 1 else "Mean accuracy over"
    details = f"{ours.task_title(task).lower()}, chance {chance:.1f}%"
    sentence = f"{what} {_who(subjects, run)} ({details}): {scores}."
    if REFERENCE in means and REFERENCE not in ranked:
        baseline = model_title(REFERENCE)
        sentence += f" The usual baseline, {baseline}, scores {means[REFERENCE]:.1f}%."
    return f"{sentence} {ours.flagged_note(task, ranked[0])}".strip()


def own_decoder_sentences(run: Experiment) -> list[str]:
    """For each of the user's decoders: its first task, beside CSP + LDA and its controls."""
    ours, sentences = Scores(run.scores), []
    for model in run.own_models:
        task = next((task for task in ours.values("task") if len(ours.rows(task, model))), None)
        if task is None:
            continue
        accuracy, chance = ours.by_subject([task], model), ours.chance(task, model)
        sentence = (
            f"Your decoder '{model}' scores {accuracy.mean():.1f}% on "
            f"{_who(list(accuracy.index), run)} ({ours.task_title(task).lower()}, "
            f"chance {chance:.1f}%)"
        )
        reference = ours.by_subject([task], REFERENCE).reindex(accuracy.index)
        if reference.notna().all():
            sentence += f", and {model_title(REFERENCE)} {reference.mean():.1f}%"
        doubts = control_caveats(ours.controls(task, model), accuracy.mean(), chance, unit="%")
        sentences.append(" ".join([f"{sentence}.", *doubts]))
    return sentences


def _who(subjects: Sequence[str], run: Experiment) -> str:
    if len(subjects) == 1:
        return f"subject {subject_title(subjects[0])} of {dataset_name(run.dataset, run.simulated)}"
    return f"{len(subjects)} subjects of {dataset_name(run.dataset, run.simulated)}"
