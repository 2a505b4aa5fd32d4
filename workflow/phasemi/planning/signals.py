"""The first steps of every recipe, which depend on what a dataset has."""

from dataclasses import replace

from phasemi.choices import Artifacts, Band
from phasemi.planning.cohort import PRECUE_GUARD, Case, Cohort
from phasemi.planning.content import keyed_by_content
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.epoch import Epoch
from phasemi.stages.fetch import Fetch
from phasemi.stages.filter import Filter
from phasemi.stages.ica import Ica
from phasemi.stages.read import Read

FEWEST_FOR_ICA = 8


def read(cohort: Cohort, case: Case, *, rest: bool = False, first_session: bool = False) -> Read:
    """The runs that the case's task needs, and with `rest` the rest recording."""
    request = cohort.source.request(
        case.subject, case.task.labels, rest=rest, first_session=first_session
    )
    fetches = [Fetch(owner=cohort.place, remote=file, site=cohort.site) for file in request.remotes]
    recording = Read(
        owner=replace(cohort.place, subject=case.subject),
        reader=request.reader,
        receipts=tuple(fetches),
        own_files=request.own_files,
        description=case.facts,
        share=request.share,
    )
    return keyed_by_content(recording)


def cleaned(cohort: Cohort, case: Case, *, band: Band, artifacts: Artifacts) -> Filter:
    """The recording, band-passed and rid of eye artefacts as far as its channels allow."""
    recording = read(cohort, case)
    if artifacts == "ica":
        if recording.size.channels >= FEWEST_FOR_ICA:
            ica = Ica(
                recording=recording,
                components=cohort.config.ica.components,
                threshold=cohort.config.ica.threshold,
                seed=cohort.seed(case),
            )
            return Filter(recording=recording, band=band, ica=ica)
        cohort.leave_out(f"ICA of subject {case.subject}", f"it needs {FEWEST_FOR_ICA} channels")
    if artifacts == "regression":
        if case.facts.eog:
            return Filter(recording=recording, band=band, regress_eog=True)
        cohort.leave_out(f"EOG regression of subject {case.subject}", "it has no EOG channel")
    return Filter(recording=recording, band=band)


def before_cue(case: Case, trials: Epoch) -> Epoch:
    """`trials` for the `precue` control: treated alike and as long, if the pause allows."""
    seconds = min(trials.window[1] - trials.window[0], case.precue_seconds)
    source = trials.recording
    recording = source.recording if isinstance(source, Filter) else source
    assert isinstance(recording, Read)
    pieces = BeforeCue(recording=recording, seconds=seconds, guard=PRECUE_GUARD)
    return replace(
        trials,
        recording=replace(source, recording=pieces) if isinstance(source, Filter) else pieces,
        window=pieces.window,
        rest_segments=0,
    )
