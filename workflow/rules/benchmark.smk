from phasemi.stages.save_decoder import SimulateRun


use rule stage as calibration with:
    """Train on a subject's first 0, 4, 8 or more trials, and test on their last third."""
    input:
        data=jobs.input("data"),
        pool=jobs.input("pool"),
    output:
        curves=STAGES + "/calibration/{dataset}/sub-{subject}/{variant}.csv",
    log:
        LOGS + "/calibration/{dataset}/sub-{subject}/{variant}.log",


use rule stage as patterns with:
    """Fit the ensemble to all of a subject's trials, and keep its scalp patterns."""
    input:
        data=jobs.input("data"),
        pool=jobs.input("pool"),
    output:
        patterns=STAGES + "/patterns/{dataset}/sub-{subject}/{variant}.npz",
    log:
        LOGS + "/patterns/{dataset}/sub-{subject}/{variant}.log",


use rule stage as replay with:
    """Train a decoder on a subject's earlier runs, score it on the later ones, and replay those."""
    input:
        recording=jobs.input("recording"),
        pool=jobs.input("pool"),
    output:
        outcomes=STAGES + "/replay/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/replay/{dataset}/sub-{subject}/{variant}.log",


use rule stage as save_decoder with:
    """Train a decoder on all of a subject's runs, and save it."""
    input:
        recording=jobs.input("recording"),
        pool=jobs.input("pool"),
        replay=jobs.input("replay"),
    output:
        decoder=RESULTS + "/decoders/{dataset}/sub-{subject}/{task}.npz",
    log:
        LOGS + "/decoders/{dataset}/sub-{subject}/{task}.log",


simulate_run_jobs = Jobs(RUN, SimulateRun)


rule simulate_run:
    """Simulate one more run of a simulated subject, on which their decoder can be tried."""
    output:
        signal=RESULTS + "/decoders/{dataset}/sub-{subject}/simulated_raw.fif",
    log:
        simulate_run_jobs.log,
    group:
        simulate_run_jobs.group
    resources:
        **simulate_run_jobs.resources,
    params:
        **simulate_run_jobs.params,
    shell:
        RUN_STAGE
