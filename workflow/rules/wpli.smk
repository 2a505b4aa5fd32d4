from phasemi.report.planted import PlantedFigure, PlantedTable
from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.studies.wpli.connectivity import Wpli
from phasemi.studies.wpli.figures import BaselineFigure, GroupingsFigure, RestFigure
from phasemi.studies.wpli.graphs import Threshold
from phasemi.studies.wpli.groups import Groups
from phasemi.studies.wpli.networks import ContrastFigure, TypicalFigure
from phasemi.studies.wpli.planted import PlantedEdges
from phasemi.studies.wpli.rest import RestPredictor
from phasemi.studies.wpli.tables import (
    CorrelationTable,
    GroupingTable,
    MembersTable,
    PredictionTable,
)

wpli_jobs = Jobs(RUN, Wpli)


rule wpli:
    """Compute wPLI for each class and for rest, and test it against surrogates."""
    input:
        trials=wpli_jobs.input("trials"),
    output:
        tested=STAGES + "/wpli/{dataset}/sub-{subject}/{variant}.npz",
    log:
        wpli_jobs.log,
    group:
        wpli_jobs.group
    resources:
        **wpli_jobs.resources,
    params:
        **wpli_jobs.params,
    shell:
        RUN_STAGE


threshold_jobs = Jobs(RUN, Threshold)


rule threshold:
    """Keep the edges that are significant and strong, and compute each node's strength."""
    input:
        tested=threshold_jobs.input("tested"),
    output:
        graphs=STAGES + "/threshold/{dataset}/sub-{subject}/{variant}.graphml",
        weights=STAGES + "/threshold/{dataset}/sub-{subject}/{variant}.npz",
    log:
        threshold_jobs.log,
    group:
        threshold_jobs.group
    resources:
        **threshold_jobs.resources,
    params:
        **threshold_jobs.params,
    shell:
        RUN_STAGE


rest_predictor_jobs = Jobs(RUN, RestPredictor)


rule rest_predictor:
    """Compute Blankertz's SMR predictor: the resting peak above the 1/f floor at C3 and C4."""
    input:
        recording=rest_predictor_jobs.input("recording"),
    output:
        predictor=STAGES + "/rest/{dataset}/sub-{subject}/{variant}.json",
    log:
        rest_predictor_jobs.log,
    group:
        rest_predictor_jobs.group
    resources:
        **rest_predictor_jobs.resources,
    params:
        **rest_predictor_jobs.params,
    shell:
        RUN_STAGE


groups_jobs = Jobs(RUN, Groups)


rule groups:
    """Group the subjects by k-means, and correlate strength with accuracy."""
    input:
        graphs=groups_jobs.input("graphs"),
        rest=groups_jobs.input("rest"),
        scores=groups_jobs.input("scores"),
    output:
        groups=STAGES + "/groups/{dataset}/cohort/{variant}.json",
        findings=STAGES + "/groups/{dataset}/cohort/{variant}.findings.json",
    log:
        groups_jobs.log,
    resources:
        **groups_jobs.resources,
    params:
        **groups_jobs.params,
    shell:
        RUN_STAGE


planted_edges_jobs = Jobs(RUN, PlantedEdges)


rule planted_edges:
    """Positive control: test whether wPLI detects a coupling added to a subject's trials."""
    input:
        trials=planted_edges_jobs.input("trials"),
    output:
        scores=STAGES + "/planted_edges/{dataset}/sub-{subject}/{variant}.csv",
    log:
        planted_edges_jobs.log,
    group:
        planted_edges_jobs.group
    resources:
        **planted_edges_jobs.resources,
    params:
        **planted_edges_jobs.params,
    shell:
        RUN_STAGE


wpli_table_jobs = ExhibitJobs(
    RUN,
    CorrelationTable,
    GroupingTable,
    PredictionTable,
    MembersTable,
    SummaryTable,
    QualityTable,
    PlantedTable,
    pattern="wpli/{dataset}/{table}",
)


rule wpli_table:
    """Write Zapata et al.'s Table 1 or 2, or a table that goes with them."""
    input:
        groups=wpli_table_jobs.input("groups"),
        printed=wpli_table_jobs.input("printed"),
        scores=wpli_table_jobs.input("scores"),
        trials=wpli_table_jobs.input("trials"),
        sensitivity=wpli_table_jobs.input("sensitivity"),
    output:
        csv=reported(RESULTS + "/wpli/{dataset}/{table}.csv", wpli_table_jobs, "wpli"),
        markdown=RESULTS + "/wpli/{dataset}/{table}.md",
        latex=RESULTS + "/wpli/{dataset}/{table}.tex",
        caption=RESULTS + "/wpli/{dataset}/{table}.json",
    log:
        wpli_table_jobs.log,
    group:
        wpli_table_jobs.group
    resources:
        **wpli_table_jobs.resources,
    params:
        **wpli_table_jobs.params,
    shell:
        RUN_STAGE


wpli_figure_jobs = ExhibitJobs(
    RUN,
    BaselineFigure,
    GroupingsFigure,
    TypicalFigure,
    ContrastFigure,
    RestFigure,
    PlantedFigure,
    pattern="wpli/{dataset}/{figure}",
)


rule wpli_figure:
    """Draw one of Zapata et al.'s Figs 1 to 4, or the rest predictor's fits."""
    input:
        groups=wpli_figure_jobs.input("groups"),
        graphs=wpli_figure_jobs.input("graphs"),
        tested=wpli_figure_jobs.input("tested"),
        rest=wpli_figure_jobs.input("rest"),
        sensitivity=wpli_figure_jobs.input("sensitivity"),
    output:
        png=reported(RESULTS + "/wpli/{dataset}/{figure}.png", wpli_figure_jobs, "wpli"),
        pdf=RESULTS + "/wpli/{dataset}/{figure}.pdf",
        caption=RESULTS + "/wpli/{dataset}/{figure}.json",
    log:
        wpli_figure_jobs.log,
    group:
        wpli_figure_jobs.group
    resources:
        **wpli_figure_jobs.resources,
    params:
        **wpli_figure_jobs.params,
    shell:
        RUN_STAGE
