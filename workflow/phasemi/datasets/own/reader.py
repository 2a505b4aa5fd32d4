"""Make one recording of a subject's own files."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from phasemi.datasets.assembly import assemble
from phasemi.datasets.own.listing import Entry
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.subject import Subject
from phasemi.datasets.recording import LostCue, Recording
from phasemi.datasets.source import Reader


@dataclass(frozen=True, kw_only=True)
class OwnReader(Reader):
    """Paths and row numbers stay out of the key, so a moved file or an added row reruns nothing."""

    entries: tuple[Entry, ...] = field(compare=False)
    roles: tuple[tuple[str, str, str], ...]  # each entry's session, run and kind
    options: Options
    recorded_mixed: bool = False

    def read(self, files: Sequence[str]) -> Recording:
        from phasemi.datasets.own.files import load

        loaded = {entry: load(entry, self.options) for entry in self.entries}
        by_entry = {entry: facts for entry, (_, facts) in loaded.items()}
        subject = Subject(by_entry, recorded_mixed=self.recorded_mixed)
        described = subject.describe()

        recordings = []
        for entry, (recording, facts) in loaded.items():
            if recording and (entry in subject.tasks or entry in subject.rests):
                in_order = subject.is_in_order(entry)
                for number, own in enumerate(recording.segments):
                    middle = ((own.begins or 0) + (own.ends or 0)) / 2
                    run = subject.run_of(entry, middle)
                    recording.segments[number] = replace(own, run=run, in_order=in_order)
                if facts.is_epoched and entry in subject.tasks:
                    recording = recording.only_segments_with_cues()
                recordings.append(recording)
        lost_cues = [
            LostCue(
                session=entry.session,
                run=subject.run_of(entry, by_entry[entry].seconds_of(cue)),
                origin=entry.origin,
                seconds=by_entry[entry].seconds_of(cue),
                label=cue.label,
                reason=cue.lost,
            )
            for entry, cue in subject.cues()
            if cue.lost
        ]
        return replace(
            assemble(recordings, names=subject.names, sfreq=subject.sfreq),
            task_seconds=described.task_seconds,
            notes=list(described.notes),
            lost=dict(described.lost),
            ignored=dict(described.ignored),
            lost_cues=lost_cues,
        )
