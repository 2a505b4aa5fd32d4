"""What to tell the user about a decoder, and about what it did on a recording."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from phasemi.errors import counted, listing
from phasemi.evaluation.metrics import wilson
from phasemi.live import checks, fingerprints
from phasemi.live.decoder import Decoder, Layout, Origin
from phasemi.live.outcomes import Schedule, outcome
from phasemi.live.recordings import NewRecording
from phasemi.live.session import Decision, Session

#: With more faulty windows than this share, the user is told what may help.
MANY_ABSTENTIONS = 0.2
#: Answers lean to one class if it has this share of them, and there are at least so many.
LEANING, FEWEST_ANSWERS = 0.85, 12
RECENTRE = "`--recentre` (in Python, `recentre=True`)"


def about_decoder(layout: Layout, origin: Origin) -> str:
    score = origin.score
    return (
        f"{'SIMULATED DATA. ' if origin.simulated else ''}This is the `{origin.model}` decoder of "
        f"subject {origin.subject} ({origin.dataset}). Its classes are {listing(layout.classes)}. "
        f"Its cross-validated accuracy was {score.accuracy:.1%} (95% interval {score.ci_low:.1%} "
        f"to {score.ci_high:.1%}; chance {score.chance:.1%})."
        + (f" That score may be too high, because the {score.caveat}." if score.caveat else "")
    )


def about_rule(decoder: Decoder) -> str:
    if decoder.rule is None:
        return (
            "It gives probabilities, but no commands. It could not learn what rest looks like, "
            "because its training data had no unbroken pauses as long as a window."
        )
    return (
        "It gives a command when a class's probability, times the gate (the probability of a task "
        f"and not a pause), reaches {decoder.rule.threshold:g}."
    )


def warnings_about(recording: NewRecording, decoder: Decoder) -> list[str]:
    """The problems of reading the recording, and whether the decoder was trained on it."""
    signs = fingerprints.is_positive(recording.data, recording.sfreq, decoder.layout)
    if found := fingerprints.count_found(decoder.fingerprints, signs, decoder.layout):
        return [
            *recording.warnings,
            f"The decoder was trained on this recording: it holds {found} of the "
            f"{len(decoder.fingerprints)} training trials. Any score on it is too high.",
        ]
    return list(recording.warnings)


def about_conversions(session: Session) -> list[str]:
    lines, trained_at = [], session.decoder.layout.sfreq
    if session.window_samples != session.decoder.layout.window_samples:
        lines.append(f"Each window was resampled from {session.sfreq:g} Hz to {trained_at:g} Hz.")
    if session.to_volts not in (None, 1):
        lines.append(
            f"The values were multiplied by {session.to_volts:g} to convert them to volts."
        )
    return lines


def about_abstentions(notes: Counter[str], noun: str) -> list[str]:
    """`notes` counts the decisions by their note, which is empty where the decoder answered."""
    reasons = Counter({note: count for note, count in notes.items() if note})
    if not reasons:
        return []
    causes = "; ".join(f"'{note}' ({count})" for note, count in reasons.most_common(4))
    share = f"{reasons.total()} of {counted(notes.total(), noun)}"
    sentence = f"The decoder abstained on {share}, with these notes: {causes}."
    faulty = sum(count for note, count in reasons.items() if note.startswith(checks.FAULTS))
    if faulty > MANY_ABSTENTIONS * notes.total():
        sentence += " Check those electrodes, and that the names and reference are as in training."
        if not all(note.startswith((checks.FLAT, checks.MISSING)) for note in reasons):
            sentence += f" If only the gains have changed, as on another day, try {RECENTRE}."
    return [sentence]


def about_leaning(decisions: Iterable[Decision], layout: Layout) -> list[str]:
    """A change that is too small for the checks of one window can still decide every answer."""
    answers = Counter(int(own.probabilities.argmax()) for own in decisions if not own.note)
    if answers.total() < FEWEST_ANSWERS or max(answers.values()) < LEANING * answers.total():
        return []
    ((commonest, count),) = answers.most_common(1)
    return [
        f"{count / answers.total():.0%} of the answers are {layout.classes[commonest]}. Unless the "
        "person really performed that class so often, the signal has changed since training and "
        f"biases the decoder. Check the gains and the channels' names, or try {RECENTRE}."
    ]


def about_labels(recording: NewRecording) -> list[str]:
    why = recording.why_no_labels
    return [f"Nothing is scored, since no class could be read from the file: {why}"] if why else []


def about_accuracy(labels: Sequence[str], predicted: Sequence[str], layout: Layout) -> list[str]:
    """Over the cues of the decoder's classes on which it did not abstain."""
    pairs = [pair for pair in zip(labels, predicted, strict=True) if pair[0] in layout.classes]
    answered = [(label, answer) for label, answer in pairs if answer]
    lines = []
    if answered:
        accuracy = float(np.mean([label == answer for label, answer in answered]))
        low, high = wilson(accuracy, len(answered))
        chance = max(Counter(label for label, _ in pairs).values()) / len(pairs)
        lines.append(
            f"Accuracy: {accuracy:.1%} of {counted(len(answered), 'answered trial')} (95% interval "
            f"{low:.1%} to {high:.1%}; chance {chance:.1%})."
        )
    if others := [label for label in labels if label and label not in layout.classes]:
        lines.append(
            f"Not scored: {counted(len(others), 'cue')} of {listing(sorted(set(others)))}, which "
            "the decoder does not know."
        )
    return lines


def about_commands(
    times: Sequence[float], commands: Sequence[str], recording: NewRecording, layout: Layout
) -> list[str]:
    counts = Counter(commands)
    given = listing(f"{counts[label]} {label}" for label in layout.classes)
    lines = [f"Commands in {len(times) * layout.step / 60:.1f} minutes: {given}."]
    cues = [cue for cue in recording.cues if not cue.lost]
    schedule = Schedule.of(
        np.array(times),
        onsets=np.array([cue.onset for cue in cues]),
        labels=np.array([cue.label for cue in cues]),
        layout=layout,
    )
    if (result := outcome(commands, schedule)).trials:
        lines.append(
            f"Of {counted(result.trials, 'trial')}, {result.right:.0%} got the right command, "
            f"{result.wrong:.0%} a wrong one and {result.none:.0%} none."
        )
        if result.right:
            lines.append(f"A right command came a median of {result.latency:.1f} s after its cue.")
        if result.pause_minutes and not recording.is_epoched:
            lines.append(
                f"The {result.pause_minutes:.1f} minutes of pause had "
                f"{result.false_per_minute:.1f} false commands a minute."
            )
    return lines
