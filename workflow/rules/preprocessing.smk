use rule stage as ica with:
    """Fit ICA to a broadband copy, and mark the eye components."""
    input:
        recording=jobs.input("recording"),
    output:
        ica=STAGES + "/ica/{dataset}/sub-{subject}/{variant}-ica.fif",
        removed=STAGES + "/ica/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/ica/{dataset}/sub-{subject}/{variant}.log",


use rule stage as before_cue with:
    """Cut the signal before each cue and then clean it, for the precue control."""
    input:
        recording=jobs.input("recording"),
        ica=jobs.input("ica"),
    output:
        trials=STAGES + "/before_cue/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/before_cue/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/before_cue/{dataset}/sub-{subject}/{variant}.log",


use rule stage as filter with:
    """Band-pass each run, and remove the eye artefacts."""
    input:
        recording=jobs.input("recording"),
        ica=jobs.input("ica"),
    output:
        recording=STAGES + "/filter/{dataset}/sub-{subject}/{variant}_raw.fif",
    log:
        LOGS + "/filter/{dataset}/sub-{subject}/{variant}.log",


use rule stage as epoch with:
    """Cut trials and resting segments, and reject bad ones."""
    input:
        recording=jobs.input("recording"),
    output:
        trials=STAGES + "/epoch/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/epoch/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/epoch/{dataset}/sub-{subject}/{variant}.log",


use rule stage as filter_trials with:
    """Band-pass each trial on its own, for papers that cut trials before they filter."""
    input:
        trials=jobs.input("trials"),
    output:
        trials=STAGES + "/filter_trials/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/filter_trials/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/filter_trials/{dataset}/sub-{subject}/{variant}.log",


use rule stage as reference with:
    """Pick a set of channels, and re-reference it."""
    input:
        trials=jobs.input("trials"),
    output:
        trials=STAGES + "/reference/{dataset}/sub-{subject}/{variant}-epo.fif",
        quality=STAGES + "/reference/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/reference/{dataset}/sub-{subject}/{variant}.log",
