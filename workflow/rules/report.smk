from phasemi.report.claims import Claims
from phasemi.report.page import HtmlReport
from phasemi.stages.score import Collect

collect_jobs = Jobs(RUN, Collect)


rule collect:
    """Join every study's rows into scores.csv, transfer.csv or costs.csv."""
    input:
        scores=collect_jobs.input("scores"),
    output:
        table=RESULTS + "/{part}.csv",
    log:
        collect_jobs.log,
    benchmark:
        collect_jobs.benchmark
    wildcard_constraints:
        part="scores|transfer|costs",
    resources:
        **collect_jobs.resources,
    params:
        **collect_jobs.params,
    shell:
        RUN_STAGE


claims_jobs = ExhibitJobs(RUN, Claims)


rule claims:
    """Set each paper's claims beside our results, and give verdicts."""
    input:
        printed=claims_jobs.input("printed"),
        scores=claims_jobs.input("scores"),
        findings=claims_jobs.input("findings"),
    output:
        csv=reported(RESULTS + "/claims.csv", claims_jobs, "overview"),
        markdown=RESULTS + "/claims.md",
        latex=RESULTS + "/claims.tex",
        caption=RESULTS + "/claims.json",
    log:
        claims_jobs.log,
    benchmark:
        claims_jobs.benchmark
    group:
        claims_jobs.group
    resources:
        **claims_jobs.resources,
    params:
        **claims_jobs.params,
    shell:
        RUN_STAGE


html_report_jobs = Jobs(RUN, HtmlReport)


rule html_report:
    """Put the verdicts, tables, figures and provenance on one page."""
    input:
        template=html_report_jobs.input("template"),
        claims=html_report_jobs.input("claims"),
        exhibits=html_report_jobs.input("exhibits"),
        scores=html_report_jobs.input("scores"),
    output:
        page=RESULTS + "/report.html",
    log:
        html_report_jobs.log,
    benchmark:
        html_report_jobs.benchmark
    resources:
        **html_report_jobs.resources,
    params:
        **html_report_jobs.params,
    shell:
        RUN_STAGE
