from phasemi.report.curves import CurvesFigure
from phasemi.report.planted import PlantedFigure, PlantedTable
from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.studies.psnet.figures import FiltersFigure, LockingFigure, SpecificPairFigure
from phasemi.studies.psnet.mechanism import TranscoderFigure
from phasemi.studies.psnet.passage import Passage
from phasemi.studies.psnet.schematics import NetworkFigure, ShifterFigure, TranscoderLayersFigure
from phasemi.studies.psnet.synchrony import Synchrony
from phasemi.studies.psnet.tables import ComparisonTable

synchrony_jobs = Jobs(RUN, Synchrony)


rule synchrony:
    """Measure the phase locking within each pair of components that a PSNet has learned."""
    input:
        trials=synchrony_jobs.input("trials"),
        weights=synchrony_jobs.input("weights"),
    output:
        locking=STAGES + "/synchrony/{dataset}/sub-{subject}/{variant}.npz",
        findings=STAGES + "/synchrony/{dataset}/sub-{subject}/{variant}.json",
    log:
        synchrony_jobs.log,
    resources:
        **synchrony_jobs.resources,
    params:
        **synchrony_jobs.params,
    shell:
        RUN_STAGE


passage_jobs = Jobs(RUN, Passage)


rule passage:
    """Pass one trial through a PSNet, and keep each layer's output."""
    input:
        trials=passage_jobs.input("trials"),
        weights=passage_jobs.input("weights"),
    output:
        layers=STAGES + "/passage/{dataset}/sub-{subject}/{variant}.npz",
    log:
        passage_jobs.log,
    group:
        passage_jobs.group
    resources:
        **passage_jobs.resources,
    params:
        **passage_jobs.params,
    shell:
        RUN_STAGE


psnet_table_jobs = ExhibitJobs(
    RUN,
    ComparisonTable,
    SummaryTable,
    QualityTable,
    PlantedTable,
    pattern="psnet/{dataset}/{table}",
)


rule psnet_table:
    """Write Niu et al.'s Table 1 or 2, the summary or the data quality."""
    input:
        scores=psnet_table_jobs.input("scores"),
        printed=psnet_table_jobs.input("printed"),
        trials=psnet_table_jobs.input("trials"),
        sensitivity=psnet_table_jobs.input("sensitivity"),
    output:
        csv=reported(RESULTS + "/psnet/{dataset}/{table}.csv", psnet_table_jobs, "psnet"),
        markdown=RESULTS + "/psnet/{dataset}/{table}.md",
        latex=RESULTS + "/psnet/{dataset}/{table}.tex",
        caption=RESULTS + "/psnet/{dataset}/{table}.json",
    log:
        psnet_table_jobs.log,
    group:
        psnet_table_jobs.group
    resources:
        **psnet_table_jobs.resources,
    params:
        **psnet_table_jobs.params,
    shell:
        RUN_STAGE


psnet_figure_jobs = ExhibitJobs(
    RUN,
    NetworkFigure,
    TranscoderFigure,
    TranscoderLayersFigure,
    ShifterFigure,
    FiltersFigure,
    LockingFigure,
    SpecificPairFigure,
    CurvesFigure,
    PlantedFigure,
    pattern="psnet/{dataset}/{figure}",
)


rule psnet_figure:
    """Draw one of Niu et al.'s Figs 1 to 7, or the learning curves."""
    input:
        passage=psnet_figure_jobs.input("passage"),
        synchrony=psnet_figure_jobs.input("synchrony"),
        scores=psnet_figure_jobs.input("scores"),
        sensitivity=psnet_figure_jobs.input("sensitivity"),
    output:
        png=reported(RESULTS + "/psnet/{dataset}/{figure}.png", psnet_figure_jobs, "psnet"),
        pdf=RESULTS + "/psnet/{dataset}/{figure}.pdf",
        caption=RESULTS + "/psnet/{dataset}/{figure}.json",
    log:
        psnet_figure_jobs.log,
    group:
        psnet_figure_jobs.group
    resources:
        **psnet_figure_jobs.resources,
    params:
        **psnet_figure_jobs.params,
    shell:
        RUN_STAGE
