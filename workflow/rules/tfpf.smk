from phasemi.report.curves import CurvesFigure
from phasemi.report.planted import PlantedFigure, PlantedTable
from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.studies.tfpf.connectivity import Connectivity, Surrogates
from phasemi.studies.tfpf.density import Density
from phasemi.studies.tfpf.figures import NetworksFigure, StepFigure, SubjectsFigure
from phasemi.studies.tfpf.graphs import Graphs
from phasemi.studies.tfpf.schematics import (
    CnnFigure,
    ThresholdingFigure,
    VolumesFigure,
    WindowsFigure,
)
from phasemi.studies.tfpf.tables import GraphTable, LiteratureTable

connectivity_jobs = Jobs(RUN, Connectivity)


rule connectivity:
    """Measure connectivity in sliding windows, for the 3D-CNN."""
    input:
        trials=connectivity_jobs.input("trials"),
    output:
        planes=STAGES + "/connectivity/{dataset}/sub-{subject}/{variant}.npz",
    log:
        connectivity_jobs.log,
    group:
        connectivity_jobs.group
    resources:
        **connectivity_jobs.resources,
    params:
        **connectivity_jobs.params,
    shell:
        RUN_STAGE


surrogates_jobs = Jobs(RUN, Surrogates)


rule surrogates:
    """Test each trial's edges against phase-randomised surrogates."""
    input:
        trials=surrogates_jobs.input("trials"),
    output:
        tested=STAGES + "/surrogates/{dataset}/sub-{subject}/{variant}.npz",
    log:
        surrogates_jobs.log,
    group:
        surrogates_jobs.group
    resources:
        **surrogates_jobs.resources,
    params:
        **surrogates_jobs.params,
    shell:
        RUN_STAGE


graphs_jobs = Jobs(RUN, Graphs)


rule graphs:
    """For each class and measure, build a graph of the edges that beat their surrogates."""
    input:
        tested=graphs_jobs.input("tested"),
    output:
        graphs=STAGES + "/graphs/{dataset}/sub-{subject}/{variant}.graphml",
        measures=STAGES + "/graphs/{dataset}/sub-{subject}/{variant}.csv",
        weights=STAGES + "/graphs/{dataset}/sub-{subject}/{variant}.npz",
    log:
        graphs_jobs.log,
    group:
        graphs_jobs.group
    resources:
        **graphs_jobs.resources,
    params:
        **graphs_jobs.params,
    shell:
        RUN_STAGE


density_jobs = Jobs(RUN, Density)


rule density:
    """Compare each subject's share of significant edges with their accuracy."""
    input:
        graphs=density_jobs.input("graphs"),
        scores=density_jobs.input("scores"),
    output:
        findings=STAGES + "/density/{dataset}/cohort/{variant}.findings.json",
    log:
        density_jobs.log,
    resources:
        **density_jobs.resources,
    params:
        **density_jobs.params,
    shell:
        RUN_STAGE


tfpf_table_jobs = ExhibitJobs(
    RUN,
    LiteratureTable,
    GraphTable,
    SummaryTable,
    QualityTable,
    PlantedTable,
    pattern="tfpf/{dataset}/{table}",
)


rule tfpf_table:
    """Write Fan et al.'s Table 1, the graph measures, the summary or the data quality."""
    input:
        scores=tfpf_table_jobs.input("scores"),
        printed=tfpf_table_jobs.input("printed"),
        graphs=tfpf_table_jobs.input("graphs"),
        trials=tfpf_table_jobs.input("trials"),
        sensitivity=tfpf_table_jobs.input("sensitivity"),
    output:
        csv=reported(RESULTS + "/tfpf/{dataset}/{table}.csv", tfpf_table_jobs, "tfpf"),
        markdown=RESULTS + "/tfpf/{dataset}/{table}.md",
        latex=RESULTS + "/tfpf/{dataset}/{table}.tex",
        caption=RESULTS + "/tfpf/{dataset}/{table}.json",
    log:
        tfpf_table_jobs.log,
    group:
        tfpf_table_jobs.group
    resources:
        **tfpf_table_jobs.resources,
    params:
        **tfpf_table_jobs.params,
    shell:
        RUN_STAGE


tfpf_figure_jobs = ExhibitJobs(
    RUN,
    WindowsFigure,
    CnnFigure,
    VolumesFigure,
    ThresholdingFigure,
    StepFigure,
    SubjectsFigure,
    NetworksFigure,
    CurvesFigure,
    PlantedFigure,
    pattern="tfpf/{dataset}/{figure}",
)


rule tfpf_figure:
    """Draw one of Fan et al.'s Figs 1 to 10, or the learning curves."""
    input:
        trials=tfpf_figure_jobs.input("trials"),
        planes=tfpf_figure_jobs.input("planes"),
        tested=tfpf_figure_jobs.input("tested"),
        graphs=tfpf_figure_jobs.input("graphs"),
        scores=tfpf_figure_jobs.input("scores"),
        printed=tfpf_figure_jobs.input("printed"),
        sensitivity=tfpf_figure_jobs.input("sensitivity"),
    output:
        png=reported(RESULTS + "/tfpf/{dataset}/{figure}.png", tfpf_figure_jobs, "tfpf"),
        pdf=RESULTS + "/tfpf/{dataset}/{figure}.pdf",
        caption=RESULTS + "/tfpf/{dataset}/{figure}.json",
    log:
        tfpf_figure_jobs.log,
    group:
        tfpf_figure_jobs.group
    resources:
        **tfpf_figure_jobs.resources,
    params:
        **tfpf_figure_jobs.params,
    shell:
        RUN_STAGE
