"""Read a subject of a `moabb-` dataset as a user's own files are read, with the same checks."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import mne
import numpy as np
from moabb.datasets.bids_interface import StepType
from moabb.datasets.preprocessing import FixedPipeline
from sklearn.preprocessing import FunctionTransformer

from phasemi.datasets.own.copies import Trace, find_copies
from phasemi.datasets.own.facts import Facts
from phasemi.datasets.own.file_errors import MissingSettingError
from phasemi.datasets.own.files import load
from phasemi.datasets.own.listing import Entry
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.reader import joined
from phasemi.datasets.public.moabb_designs import PAUSES, REORDERED
from phasemi.datasets.public.moabb_runs import Run, as_stored
from phasemi.datasets.recording import Recording, Segment
from phasemi.errors import PhasemiError

COPY = "in a run that repeats the signal of an earlier one"
Loaded = dict[Entry, tuple[Recording | None, Facts]]


def read(dataset: Any, name: str, subject: int) -> Recording:
    who, delay = f"{name}, subject {subject}", max(dataset.interval[0], 0)
    options = Options(
        events={label: label for label in dataset.event_id},
        unit="V",
        task_seconds=min(4.0, dataset.interval[1] - delay),
        repeated_cues="separate" if name in REORDERED else None,
    )
    with mne.use_log_level("error"):
        runs = _runs(dataset, name, subject)
    if not runs:
        raise PhasemiError(f"{who}: MOABB finds no trial. List the subject under `exclude`.")
    try:
        loaded = _loaded(runs, options)
        copies = _copies(loaded)
        recording = joined({entry: own for entry, own in loaded.items() if entry not in copies})
    except PhasemiError as error:
        cause = _without_advice(str(error))
        raise PhasemiError(f"{cause} List the subject under `exclude`.") from error
    if copies:
        recording.lost[COPY] = sum(len(loaded[entry][1].cues) for entry in copies)

    shown, _ = PAUSES.get(name, (0, 0))
    by_origin = {entry.origin: run for entry, run in runs.items()}
    for segment in recording.segments:
        run = by_origin[segment.origin]
        for cue in segment.cues:
            cue.flagged = (cue.epoch, cue.onset) in run.flagged
            cue.group = run.groups.get(cue.epoch) if cue.group is None else cue.group
            cue.lead += delay - shown
    return replace(
        recording,
        segments=[replace(own, in_order=name not in REORDERED) for own in recording.segments],
        notes=[kept for note in recording.notes if (kept := _without_advice(note))],
    )


def _runs(dataset: Any, name: str, subject: int) -> dict[Entry, Run]:
    # MOABB's usual pipeline would drop the annotations that mark a break in the signal.
    untouched = FixedPipeline([(StepType.RAW, FunctionTransformer())])
    sessions = dataset.get_data([subject], process_pipeline=untouched)[subject]
    runs = {}
    for session in _as_recorded(sessions):
        for run in _as_recorded(sessions[session]):
            raw = sessions[session].pop(run)  # which frees its memory
            if own := as_stored(raw, dataset, name):
                entry = Entry(
                    subject=str(subject),
                    path=f"run {session}/{run}",
                    session=session,
                    run=run,
                    kind="imagery",
                    where=f"{name}, subject {subject}",
                )
                runs[entry] = own
    return runs


def _as_recorded(by_name: Mapping[str, Any]) -> list[str]:
    """MOABB starts the name of each session and run with its place in the order of recording."""
    return sorted(by_name, key=lambda name: int(re.split(r"\D", name)[0]))


def _loaded(runs: Mapping[Entry, Run], options: Options) -> Loaded:
    """Nobody can be asked about repeated cues, so the pieces of one task are kept together."""
    try:
        return {entry: load(entry, options, stored=run.stored) for entry, run in runs.items()}
    except MissingSettingError as question:
        if question.key != "repeated_cues" or options.repeated_cues:
            raise
        return _loaded(runs, replace(options, repeated_cues="each"))


def _copies(loaded: Loaded) -> list[Entry]:
    """The runs whose tasks hold signal of an earlier run's.

    Only the tasks are compared, since some loaders give one recording once for each condition.
    """
    traces = {
        entry: Trace.of(_only_tasks(recording), facts.signatures)
        for entry, (recording, facts) in loaded.items()
        if recording and facts.trials
    }
    return [list(traces)[copy] for copy in find_copies(list(traces.values()))]


def _only_tasks(recording: Recording) -> Recording:
    length = round(recording.task_seconds * recording.sfreq)
    tasks = [
        recording.data[:, span][:, cue.sample : cue.sample + length]
        for span, segment in recording.spans()
        for cue in segment.cues
    ]
    return replace(recording, data=np.hstack(tasks), segments=[Segment(t.shape[1]) for t in tasks])


def _without_advice(text: str) -> str:
    """Less the sentences that name a setting under `recordings`, which MOABB's datasets lack."""
    keys = [f"`{field.name}`" for field in fields(Options)]
    sentences = re.split(r"(?<=\.) ", text)
    return " ".join(own for own in sentences if not any(key in own for key in keys))
