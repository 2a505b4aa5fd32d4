from phasemi.report.curves import CurvesFigure
from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.studies.benchmark.figures import AccuracyFigure
from phasemi.studies.benchmark.tables import PairedTable, RankingTable

benchmark_table_jobs = ExhibitJobs(
    RUN,
    RankingTable,
    PairedTable,
    SummaryTable,
    QualityTable,
    pattern="benchmark/{dataset}/{table}",
)


rule benchmark_table:
    """Write the ranking, the paired tests, the summary or the data quality."""
    input:
        scores=benchmark_table_jobs.input("scores"),
        trials=benchmark_table_jobs.input("trials"),
    output:
        csv=reported(
            RESULTS + "/benchmark/{dataset}/{table}.csv", benchmark_table_jobs, "benchmark"
        ),
        markdown=RESULTS + "/benchmark/{dataset}/{table}.md",
        latex=RESULTS + "/benchmark/{dataset}/{table}.tex",
        caption=RESULTS + "/benchmark/{dataset}/{table}.json",
    log:
        benchmark_table_jobs.log,
    benchmark:
        benchmark_table_jobs.benchmark
    group:
        benchmark_table_jobs.group
    resources:
        **benchmark_table_jobs.resources,
    params:
        **benchmark_table_jobs.params,
    shell:
        RUN_STAGE


benchmark_figure_jobs = ExhibitJobs(
    RUN, AccuracyFigure, CurvesFigure, pattern="benchmark/{dataset}/{figure}"
)


rule benchmark_figure:
    """Draw each method's accuracy by subject, or the learning curves."""
    input:
        scores=benchmark_figure_jobs.input("scores"),
    output:
        png=reported(
            RESULTS + "/benchmark/{dataset}/{figure}.png", benchmark_figure_jobs, "benchmark"
        ),
        pdf=RESULTS + "/benchmark/{dataset}/{figure}.pdf",
        caption=RESULTS + "/benchmark/{dataset}/{figure}.json",
    log:
        benchmark_figure_jobs.log,
    benchmark:
        benchmark_figure_jobs.benchmark
    group:
        benchmark_figure_jobs.group
    resources:
        **benchmark_figure_jobs.resources,
    params:
        **benchmark_figure_jobs.params,
    shell:
        RUN_STAGE
