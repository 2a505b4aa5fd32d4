from phasemi.stages.fetch import Fetch


def downloads(wildcards):
    """1 for a job that needs the network. It takes no core, so other subjects go on meanwhile."""
    return int(not jobs.stage(wildcards).target.is_file())


def every_receipt(wildcards):
    RUN.prepare()
    return RUN.declared(fetch.files[0] for fetch in RUN.plan.of_type(Fetch))


def receipts(wildcards):
    read = jobs.stage(wildcards)
    awaited = RUN.receipts.awaited_by(read)
    files = zip(RUN.declared(awaited), awaited.values())
    return [file if follows else ancient(file) for file, follows in files]


# The rules that need the network do not inherit from `stage`: a job with a group is never local.
rule fetch:
    """Download a file unless it is in the cache, verify it, and record its SHA-256."""
    output:
        receipt=STAGES + "/download/{dataset}/{file}.json",
    log:
        LOGS + "/download/{dataset}/{file}.log",
    priority: 50
    localrule: True  # compute nodes often have no internet
    threads: lambda wildcards: 1 - downloads(wildcards)
    resources:
        **jobs.resources,
        downloads=downloads,
    params:
        **jobs.params,
    shell:
        RUN_STAGE


rule download:
    """Fetch and verify every file that the config needs."""
    input:
        receipts=every_receipt,
    localrule: True


use rule stage as read with:
    """Read a subject's files into one FIF recording, and record their checksums."""
    input:
        receipts=receipts,
    output:
        recording=STAGES + "/read/{dataset}/sub-{subject}/{variant}_raw.fif",
        checksums=STAGES + "/read/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/read/{dataset}/sub-{subject}/{variant}.log",
    priority: -2  # finish what is begun first, so that a killed run loses little


rule read_through_moabb:
    """Read a subject of a `moabb-` dataset. Some of MOABB's loaders use the network for that."""
    input:
        receipts=receipts,
    output:
        recording=STAGES + "/read/{dataset}/sub-{subject}/{variant}_raw.fif",
        checksums=STAGES + "/read/{dataset}/sub-{subject}/{variant}.json",
    log:
        LOGS + "/read/{dataset}/sub-{subject}/{variant}.log",
    wildcard_constraints:
        dataset="moabb-[^/]+",
    localrule: True
    resources:
        **jobs.resources,
    params:
        **jobs.params,
    shell:
        RUN_STAGE


ruleorder: read_through_moabb > read
