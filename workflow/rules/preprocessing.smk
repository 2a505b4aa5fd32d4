from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.epoch import Epoch
from phasemi.stages.filter import Filter
from phasemi.stages.filter_trials import FilterTrials
from phasemi.stages.ica import Ica
from phasemi.stages.reference import Reference

ica_jobs = Jobs(RUN, Ica)


rule ica:
    """Fit ICA to a broadband copy, and mark the eye components."""
    input:
        recording=ica_jobs.input("recording"),
    output:
        ica=STAGES + "/ica/{dataset}/sub-{subject}/{variant}-ica.fif",
        removed=STAGES + "/ica/{dataset}/sub-{subject}/{variant}.json",
    log:
        ica_jobs.log,
    group:
        ica_jobs.group
    resources:
        **ica_jobs.resources,
    params:
        **ica_jobs.params,
    shell:
        RUN_STAGE


before_cue_jobs = Jobs(RUN, BeforeCue)


rule before_cue:
    """Cut the signal before each cue and then clean it, for the precue control."""
    input:
        recording=before_cue_jobs.input("recording"),
        ica=before_cue_jobs.input("ica"),
    output:
        trials=STAGES + "/before_cue/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/before_cue/{dataset}/sub-{subject}/{variant}.json",
    log:
        before_cue_jobs.log,
    group:
        before_cue_jobs.group
    resources:
        **before_cue_jobs.resources,
    params:
        **before_cue_jobs.params,
    shell:
        RUN_STAGE


filter_jobs = Jobs(RUN, Filter)


rule filter:
    """Band-pass each run, and remove the eye artefacts."""
    input:
        recording=filter_jobs.input("recording"),
        ica=filter_jobs.input("ica"),
    output:
        recording=STAGES + "/filter/{dataset}/sub-{subject}/{variant}_raw.fif",
    log:
        filter_jobs.log,
    group:
        filter_jobs.group
    resources:
        **filter_jobs.resources,
    params:
        **filter_jobs.params,
    shell:
        RUN_STAGE


epoch_jobs = Jobs(RUN, Epoch)


rule epoch:
    """Cut trials and resting segments, and reject bad ones."""
    input:
        recording=epoch_jobs.input("recording"),
    output:
        trials=STAGES + "/epoch/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/epoch/{dataset}/sub-{subject}/{variant}.json",
    log:
        epoch_jobs.log,
    group:
        epoch_jobs.group
    resources:
        **epoch_jobs.resources,
    params:
        **epoch_jobs.params,
    shell:
        RUN_STAGE


filter_trials_jobs = Jobs(RUN, FilterTrials)


rule filter_trials:
    """Band-pass each trial on its own, for papers that cut trials before they filter."""
    input:
        trials=filter_trials_jobs.input("trials"),
    output:
        trials=STAGES + "/filter_trials/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/filter_trials/{dataset}/sub-{subject}/{variant}.json",
    log:
        filter_trials_jobs.log,
    group:
        filter_trials_jobs.group
    resources:
        **filter_trials_jobs.resources,
    params:
        **filter_trials_jobs.params,
    shell:
        RUN_STAGE


reference_jobs = Jobs(RUN, Reference)


rule reference:
    """Pick a set of channels, and re-reference it."""
    input:
        trials=reference_jobs.input("trials"),
    output:
        trials=STAGES + "/reference/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/reference/{dataset}/sub-{subject}/{variant}.json",
    log:
        reference_jobs.log,
    group:
        reference_jobs.group
    resources:
        **reference_jobs.resources,
    params:
        **reference_jobs.params,
    shell:
        RUN_STAGE
