"""The first steps of every recipe, which depend on what a dataset has."""

from dataclasses import replace

from phasemi import channels
from phasemi.checksums import checksum, combined
from phasemi.choices import Artifacts, Band, Condition
from phasemi.planning.cases import PRECUE_GUARD, Case
from phasemi.planning.cohort import Cohort
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.data import TrialStage
from phasemi.stages.epoch import Epoch
from phasemi.stages.fetch import Fetch
from phasemi.stages.filter import Filter
from phasemi.stages.ica import Ica
from phasemi.stages.read import Read
from phasemi.stages.reference import Reference

FEWEST_FOR_ICA = 8
HIGHEST_IN_MODELS = 40  # Hz, in ICA, the filter banks and the rest predictor


def read(
    cohort: Cohort, case: Case, *, band: Band, rest: bool = False, first_session: bool = False
) -> Read:
    """The runs that the case's task needs, and with `rest` the rest recording.

    `band` is what the study will keep of it, which may allow a lower rate.
    """
    request = cohort.source.request(
        case.subject, case.task.labels, rest=rest, first_session=first_session
    )
    fetches = [Fetch(owner=cohort.place, remote=file, site=cohort.site) for file in request.remotes]
    decimation = case.description.decimation(highest=max(band[1], HIGHEST_IN_MODELS))
    checksums = [checksum(file, cohort.place.memo) for file in request.own_files]
    return Read(
        owner=replace(cohort.place, subject=case.subject),
        reader=request.reader,
        receipts=tuple(fetches),
        decimation=decimation if cohort.config.decimate else 1,
        content=combined(checksums) if checksums else "",
        own_files=request.own_files,
        described=case.description,
        share=request.share,
        audited=cohort.source.audited,
    )


def cleaned(cohort: Cohort, case: Case, *, band: Band, artifacts: Artifacts) -> Filter:
    """The recording, band-passed and rid of eye artefacts as far as its channels allow."""
    recording = read(cohort, case, band=band)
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
        if case.description.eog:
            return Filter(recording=recording, band=band, regress_eog=True)
        cohort.leave_out(f"EOG regression of subject {case.subject}", "it has no EOG channel")
    return Filter(recording=recording, band=band)


def note_sites(cohort: Cohort, case: Case) -> None:
    """Say so if the decoders of phase and band power read other sites than the paper's."""
    sites = channels.phase_sites(case.description.eeg)
    if sites and sites != list(channels.MOTOR_SITES):
        why = f"C3, C4 and Cz are not all there, so the sites are {', '.join(sites)}"
        cohort.leave_out(f"the paper's sites for subject {case.subject}", why)


def for_control(case: Case, trials: TrialStage, control: Condition) -> TrialStage:
    return before_cue(case, trials) if control == "precue" else trials


def before_cue(case: Case, trials: TrialStage) -> BeforeCue:
    """`trials` for the `precue` control: treated alike and as long, if the pause allows."""
    if isinstance(trials, Reference):
        return replace(before_cue(case, trials.trials), reference=trials.reference)
    assert isinstance(trials, Epoch)
    source = trials.recording
    recording = source.recording if isinstance(source, Filter) else source
    assert isinstance(recording, Read)
    pieces = BeforeCue(
        recording=recording,
        seconds=min(trials.window[1] - trials.window[0], case.precue_seconds),
        guard=PRECUE_GUARD,
        margin=trials.margin,
        reject=trials.reject,
        drop_flagged=trials.drop_flagged,
        labels=trials.labels,
    )
    if isinstance(source, Filter):
        return replace(
            pieces, band=source.band, fir=source.fir, ica=source.ica, regress_eog=source.regress_eog
        )
    return pieces
