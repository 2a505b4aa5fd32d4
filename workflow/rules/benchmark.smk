from phasemi.report.curves import CurvesFigure
from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.studies.benchmark.calibration import Calibration
from phasemi.studies.benchmark.calibration_curves import CalibrationFigure, CalibrationTable
from phasemi.studies.benchmark.figures import AccuracyFigure, PatternsFigure
from phasemi.studies.benchmark.patterns import Patterns
from phasemi.studies.benchmark.tables import PairedTable, RankingTable

calibration_jobs = Jobs(RUN, Calibration)


rule calibration:
    """Score a subject's last trials after more and more of their first ones."""
    input:
        data=calibration_jobs.input("data"),
        pool=calibration_jobs.input("pool"),
    output:
        curves=STAGES + "/calibration/{dataset}/sub-{subject}/{variant}.csv",
    log:
        calibration_jobs.log,
    group:
        calibration_jobs.group
    resources:
        **calibration_jobs.resources,
    params:
        **calibration_jobs.params,
    shell:
        RUN_STAGE


patterns_jobs = Jobs(RUN, Patterns)


rule patterns:
    """Fit the ensemble to all of a subject's trials, and keep its scalp patterns."""
    input:
        data=patterns_jobs.input("data"),
        pool=patterns_jobs.input("pool"),
    output:
        patterns=STAGES + "/patterns/{dataset}/sub-{subject}/{variant}.npz",
    log:
        patterns_jobs.log,
    group:
        patterns_jobs.group
    resources:
        **patterns_jobs.resources,
    params:
        **patterns_jobs.params,
    shell:
        RUN_STAGE


benchmark_table_jobs = ExhibitJobs(
    RUN,
    RankingTable,
    PairedTable,
    CalibrationTable,
    SummaryTable,
    QualityTable,
    pattern="benchmark/{dataset}/{table}",
)


rule benchmark_table:
    """Write the ranking, the paired tests, the calibration, the summary or the data quality."""
    input:
        scores=benchmark_table_jobs.input("scores"),
        trials=benchmark_table_jobs.input("trials"),
        calibrations=benchmark_table_jobs.input("calibrations"),
    output:
        csv=reported(
            RESULTS + "/benchmark/{dataset}/{table}.csv", benchmark_table_jobs, "benchmark"
        ),
        markdown=RESULTS + "/benchmark/{dataset}/{table}.md",
        latex=RESULTS + "/benchmark/{dataset}/{table}.tex",
        caption=RESULTS + "/benchmark/{dataset}/{table}.json",
    log:
        benchmark_table_jobs.log,
    group:
        benchmark_table_jobs.group
    resources:
        **benchmark_table_jobs.resources,
    params:
        **benchmark_table_jobs.params,
    shell:
        RUN_STAGE


benchmark_figure_jobs = ExhibitJobs(
    RUN,
    AccuracyFigure,
    CalibrationFigure,
    PatternsFigure,
    CurvesFigure,
    pattern="benchmark/{dataset}/{figure}",
)


rule benchmark_figure:
    """Draw each method's accuracy, the calibration, the patterns or the learning curves."""
    input:
        scores=benchmark_figure_jobs.input("scores"),
        calibrations=benchmark_figure_jobs.input("calibrations"),
        patterns=benchmark_figure_jobs.input("patterns"),
    output:
        png=reported(
            RESULTS + "/benchmark/{dataset}/{figure}.png", benchmark_figure_jobs, "benchmark"
        ),
        pdf=RESULTS + "/benchmark/{dataset}/{figure}.pdf",
        caption=RESULTS + "/benchmark/{dataset}/{figure}.json",
    log:
        benchmark_figure_jobs.log,
    group:
        benchmark_figure_jobs.group
    resources:
        **benchmark_figure_jobs.resources,
    params:
        **benchmark_figure_jobs.params,
    shell:
        RUN_STAGE
