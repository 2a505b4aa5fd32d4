from phasemi.stages.fetch import Fetch
from phasemi.stages.read import Read

fetch_jobs = Jobs(RUN, Fetch)


def downloads(wildcards):
    """1 for a job that needs the network. It takes no core, so other subjects go on meanwhile."""
    return int(not fetch_jobs.stage(wildcards).target.is_file())


rule fetch:
    """Download a file unless it is in the cache, verify it, and record its SHA-256."""
    output:
        receipt=STAGES + "/download/{dataset}/{file}.json",
    log:
        fetch_jobs.log,
    priority: 50
    localrule: True  # compute nodes often have no internet
    threads: lambda wildcards: 1 - downloads(wildcards)
    resources:
        **fetch_jobs.resources,
        downloads=downloads,
    params:
        **fetch_jobs.params,
    shell:
        RUN_STAGE


rule download:
    """Fetch and verify every file that the config needs."""
    input:
        receipts=RUN.declared(fetch.file(".json") for fetch in RUN.plan.of_type(Fetch)),
    localrule: True


read_jobs = Jobs(RUN, Read)


def receipts(wildcards):
    """As `ancient`, so that fetching the same bytes again reruns nothing."""
    files = []
    for fetch in read_jobs.stage(wildcards).receipts:
        (file,) = RUN.declared(fetch.files)
        files.append(file if fetch.may_still_arrive() else ancient(file))
    return files


rule read:
    """Read a subject's files into one FIF recording, and record their checksums."""
    input:
        receipts=receipts,
    output:
        recording=STAGES + "/read/{dataset}/sub-{subject}/{variant}_raw.fif",
        checksums=STAGES + "/read/{dataset}/sub-{subject}/{variant}.json",
    log:
        read_jobs.log,
    priority: -2  # finish what is begun first, so that a killed run loses little
    group:
        read_jobs.group
    resources:
        **read_jobs.resources,
    params:
        **read_jobs.params,
    shell:
        RUN_STAGE


rule read_through_moabb:
    """Read a subject of a `moabb-` dataset. Some of MOABB's loaders use the network for that."""
    input:
        receipts=receipts,
    output:
        recording=STAGES + "/read/{dataset}/sub-{subject}/{variant}_raw.fif",
        checksums=STAGES + "/read/{dataset}/sub-{subject}/{variant}.json",
    log:
        read_jobs.log,
    wildcard_constraints:
        dataset="moabb-[^/]+",
    localrule: True
    resources:
        **read_jobs.resources,
    params:
        **read_jobs.params,
    shell:
        RUN_STAGE


ruleorder: read_through_moabb > read
