"""Read a subject of a `moabb-` dataset as a user's own files are read, with the same checks."""

import re
import tempfile
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from moabb.datasets.bids_interface import StepType
from moabb.datasets.preprocessing import FixedPipeline
from sklearn.preprocessing import FunctionTransformer

from phasemi.datasets.own.copies import Trace, same_signal
from phasemi.datasets.own.file_errors import MissingSettingError
from phasemi.datasets.own.files import load
from phasemi.datasets.own.listing import Entry
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.reader import OwnReader
from phasemi.datasets.public.moabb_designs import PAUSES, REORDERED
from phasemi.datasets.public.moabb_runs import RunFile, write_run
from phasemi.datasets.recording import Recording, Segment
from phasemi.errors import PhasemiError

COPY = "in a run that repeats the signal of an earlier one"


def read(dataset: Any, name: str, subject: int) -> Recording:
    who, delay = f"{name}, subject {subject}", max(dataset.interval[0], 0)
    options = Options(
        events={label: label for label in dataset.event_id},
        unit="V",
        task_seconds=min(4.0, dataset.interval[1] - delay),
        repeated_cues="separate" if name in REORDERED else None,
    )
    with tempfile.TemporaryDirectory() as folder, mne.use_log_level("error"):
        files = _write_runs(dataset, name, subject, Path(folder))
        if not files:
            raise PhasemiError(f"{who}: MOABB finds no trial. List the subject under `exclude`.")
        try:
            recording = _checked(files, options)
        except PhasemiError as error:
            cause = _without_advice(str(error).replace(f"{folder}/", "run "))
            raise PhasemiError(f"{cause} List the subject under `exclude`.") from error

    shown, _ = PAUSES.get(name, (0, 0))
    by_origin = {entry.origin: file for entry, file in files.items()}
    origins = {entry.origin: f"{who}, run {entry.session}/{entry.run}" for entry in files}
    segments = [
        replace(
            _marked(segment, by_origin[segment.origin], recording.sfreq, lead=delay - shown),
            origin=origins[segment.origin],
            in_order=name not in REORDERED,
        )
        for segment in recording.segments
    ]
    return replace(
        recording,
        segments=segments,
        notes=[kept for note in recording.notes if (kept := _without_advice(note))],
        lost_cues=[replace(cue, origin=origins[cue.origin]) for cue in recording.lost_cues],
    )


def _write_runs(dataset: Any, name: str, subject: int, folder: Path) -> dict[Entry, RunFile]:
    # MOABB's usual pipeline would drop the annotations that mark a break in the signal.
    untouched = FixedPipeline([(StepType.RAW, FunctionTransformer())])
    sessions = dataset.get_data([subject], process_pipeline=untouched)[subject]
    files = {}
    for session in _as_recorded(sessions):
        for run in _as_recorded(sessions[session]):
            raw = sessions[session].pop(run)  # which frees its memory
            if file := write_run(raw, folder / f"{session}-{run}", dataset, name):
                entry = Entry(
                    subject=str(subject),
                    path=str(file.path),
                    session=session,
                    run=run,
                    kind="imagery",
                    where=f"{name}, subject {subject}",
                )
                files[entry] = file
    return files


def _as_recorded(by_name: Mapping[str, Any]) -> list[str]:
    """MOABB starts the name of each session and run with its place in the order of recording."""
    return sorted(by_name, key=lambda name: int(re.split(r"\D", name)[0]))


def _checked(files: Mapping[Entry, RunFile], options: Options) -> Recording:
    """Nobody can be asked about repeated cues, so the pieces of one task are kept together."""
    try:
        copies = _copies(list(files), options)
    except MissingSettingError as question:
        if question.key != "repeated_cues" or options.repeated_cues:
            raise
        return _checked(files, replace(options, repeated_cues="each"))
    entries = tuple(entry for entry in files if entry not in copies)
    recording = OwnReader(entries=entries, roles=(), options=options).read(())
    if copies:
        recording.lost[COPY] = sum(len(files[entry].onsets) for entry in copies)
    return recording


def _copies(entries: list[Entry], options: Options) -> list[Entry]:
    """The runs whose tasks hold signal of an earlier run's.

    Only the tasks are compared, since some loaders give one recording once for each condition.
    """
    copies, signatures = [], set[str]()
    traces: list[Trace] = []
    for entry in entries:
        recording, facts = load(entry, options, only_to_trace=True)
        if not recording or not facts.trials:
            continue
        trace = Trace.of(_only_tasks(recording))
        if signatures & set(facts.signatures) or any(same_signal(own, trace) for own in traces):
            copies.append(entry)
        else:
            signatures.update(facts.signatures)
            traces.append(trace)
    return copies


def _only_tasks(recording: Recording) -> Recording:
    length = round(recording.task_seconds * recording.sfreq)
    tasks = [
        recording.data[:, span][:, cue.sample : cue.sample + length]
        for span, segment in recording.spans()
        for cue in segment.cues
    ]
    return replace(recording, data=np.hstack(tasks), segments=[Segment(t.shape[1]) for t in tasks])


def _marked(segment: Segment, file: RunFile, sfreq: float, lead: float) -> Segment:
    """Its cues get what MOABB knows of them, and the file could not hold."""
    cues = []
    for cue in segment.cues:
        index = np.abs(file.onsets - (segment.begins or 0) - cue.sample / sfreq).argmin()
        group, task = cue.group, int(file.tasks[index])
        if group is None and np.sum(file.tasks == task) > 1:
            group = len(file.tasks) + task  # a number that no other group has
        cues.append(
            replace(cue, flagged=bool(file.flagged[index]), group=group, lead=cue.lead + lead)
        )
    return replace(segment, cues=tuple(cues))


def _without_advice(text: str) -> str:
    """Less the sentences that name a setting under `recordings`, which MOABB's datasets lack."""
    keys = [f"`{field.name}`" for field in fields(Options)]
    sentences = re.split(r"(?<=\.) ", text)
    return " ".join(own for own in sentences if not any(key in own for key in keys))
