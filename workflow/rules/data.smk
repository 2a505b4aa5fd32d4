# Every other rule inherits its inputs, params, log, benchmark, resources and command from `read`.
rule read:
    input:
        plan.inputs,
    output:
        stage("read", "_raw.fif", ".json"),
    log:
        f"{plan.results}/logs/{{job}}.log",
    benchmark:
        f"{plan.results}/benchmarks/{{job}}.tsv"
    group:
        cluster_group
    threads: 1
    resources:
        mem_mb=memory(plan),
        runtime=minutes(plan),
    params:
        job=plan.spec,
        code=plan.code,
        caption=plan.caption,
    shell:
        "printf %s {params.job:q} | {RUNNER:q} {params.code} {log:q} {plan.site:q}"


# The output is a receipt. Snakemake deletes a failed job's outputs, so no cached file may be one.
use rule read as fetch with:
    output:
        stage("download", ".json"),
    priority: 50


rule download:
    """Fetch and verify every file that the config needs."""
    input:
        plan.receipts,


# Compute nodes often have no internet.
localrules:
    fetch,
    download,
