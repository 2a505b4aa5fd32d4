from phasemi.report.curves import CurvesFigure
from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.stages.replay import Replay
from phasemi.stages.save_decoder import SaveDecoder, SimulateRun
from phasemi.studies.benchmark.calibration import Calibration
from phasemi.studies.benchmark.calibration_curves import CalibrationFigure, CalibrationTable
from phasemi.studies.benchmark.figures import AccuracyFigure, PatternsFigure
from phasemi.studies.benchmark.patterns import Patterns
from phasemi.studies.benchmark.replay_exhibits import ReplayFigure, ReplayTable
from phasemi.studies.benchmark.tables import PairedTable, RankingTable

calibration_jobs = Jobs(RUN, Calibration)


rule calibration:
    """Train on a subject's first 0, 4, 8 or more trials, and test on their last third."""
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


replay_jobs = Jobs(RUN, Replay)


rule replay:
    """Train a decoder on a subject's earlier runs, score it on the later ones, and replay those."""
    input:
        recording=replay_jobs.input("recording"),
        pool=replay_jobs.input("pool"),
    output:
        outcomes=STAGES + "/replay/{dataset}/sub-{subject}/{variant}.json",
    log:
        replay_jobs.log,
    group:
        replay_jobs.group
    resources:
        **replay_jobs.resources,
    params:
        **replay_jobs.params,
    shell:
        RUN_STAGE


save_decoder_jobs = Jobs(RUN, SaveDecoder)


rule save_decoder:
    """Train a decoder on all of a subject's runs, and save it."""
    input:
        recording=save_decoder_jobs.input("recording"),
        pool=save_decoder_jobs.input("pool"),
        replay=save_decoder_jobs.input("replay"),
    output:
        decoder=RESULTS + "/decoders/{dataset}/sub-{subject}/{task}.npz",
    log:
        save_decoder_jobs.log,
    group:
        save_decoder_jobs.group
    resources:
        **save_decoder_jobs.resources,
    params:
        **save_decoder_jobs.params,
    shell:
        RUN_STAGE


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


benchmark_table_jobs = ExhibitJobs(
    RUN,
    RankingTable,
    PairedTable,
    CalibrationTable,
    ReplayTable,
    SummaryTable,
    QualityTable,
    pattern="benchmark/{dataset}/{table}",
)


rule benchmark_table:
    """Write the ranking, the paired tests, the calibration, the replay, the summary or the data quality."""
    input:
        scores=benchmark_table_jobs.input("scores"),
        trials=benchmark_table_jobs.input("trials"),
        calibrations=benchmark_table_jobs.input("calibrations"),
        replays=benchmark_table_jobs.input("replays"),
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
    ReplayFigure,
    CurvesFigure,
    pattern="benchmark/{dataset}/{figure}",
)


rule benchmark_figure:
    """Draw each method's accuracy, the calibration, the patterns, the replay or learning curves."""
    input:
        scores=benchmark_figure_jobs.input("scores"),
        calibrations=benchmark_figure_jobs.input("calibrations"),
        patterns=benchmark_figure_jobs.input("patterns"),
        replays=benchmark_figure_jobs.input("replays"),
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
