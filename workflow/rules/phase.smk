from phasemi.report.planted import PlantedFigure, PlantedTable
from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.studies.phase.angles import Angles
from phasemi.studies.phase.features import Features
from phasemi.studies.phase.figures import AnglesFigure
from phasemi.studies.phase.readings import Readings
from phasemi.studies.phase.readings_exhibits import ReadingsTable, SpecificationFigure
from phasemi.studies.phase.specification import Specification
from phasemi.studies.phase.tables import PhaseTable

features_jobs = Jobs(RUN, Features)


rule features:
    """Take each trial's mean phases, or its band power, at C3, C4 and Cz."""
    input:
        trials=features_jobs.input("trials"),
    output:
        features=STAGES + "/features/{dataset}/sub-{subject}/{variant}.npz",
    log:
        features_jobs.log,
    group:
        features_jobs.group
    resources:
        **features_jobs.resources,
    params:
        **features_jobs.params,
    shell:
        RUN_STAGE


angles_jobs = Jobs(RUN, Angles)


rule angles:
    """Test whether the classes differ in their mean phases and phase differences."""
    input:
        features=angles_jobs.input("features"),
    output:
        angles=STAGES + "/angles/{dataset}/cohort/{variant}.npz",
        findings=STAGES + "/angles/{dataset}/cohort/{variant}.findings.json",
    log:
        angles_jobs.log,
    resources:
        **angles_jobs.resources,
    params:
        **angles_jobs.params,
    shell:
        RUN_STAGE


readings_jobs = Jobs(RUN, Readings)


rule readings:
    """Score a subject under every reading (variant) of Chen and Thompson's method."""
    input:
        recordings=readings_jobs.input("recordings"),
    output:
        scores=STAGES + "/readings/{dataset}/sub-{subject}/{variant}.csv",
    log:
        readings_jobs.log,
    group:
        readings_jobs.group
    resources:
        **readings_jobs.resources,
    params:
        **readings_jobs.params,
    shell:
        RUN_STAGE


specification_jobs = Jobs(RUN, Specification)


rule specification:
    """Average each reading's accuracy over the subjects, and test the best against chance."""
    input:
        readings=specification_jobs.input("readings"),
    output:
        table=STAGES + "/specification/{dataset}/cohort/{variant}.csv",
        findings=STAGES + "/specification/{dataset}/cohort/{variant}.findings.json",
    log:
        specification_jobs.log,
    resources:
        **specification_jobs.resources,
    params:
        **specification_jobs.params,
    shell:
        RUN_STAGE


phase_table_jobs = ExhibitJobs(
    RUN,
    PhaseTable,
    ReadingsTable,
    SummaryTable,
    QualityTable,
    PlantedTable,
    pattern="phase/{dataset}/{table}",
)


rule phase_table:
    """Write Chen and Thompson's Table 1, the readings, the summary or the data quality."""
    input:
        scores=phase_table_jobs.input("scores"),
        specifications=phase_table_jobs.input("specifications"),
        printed=phase_table_jobs.input("printed"),
        trials=phase_table_jobs.input("trials"),
        sensitivity=phase_table_jobs.input("sensitivity"),
    output:
        csv=reported(RESULTS + "/phase/{dataset}/{table}.csv", phase_table_jobs, "phase"),
        markdown=RESULTS + "/phase/{dataset}/{table}.md",
        latex=RESULTS + "/phase/{dataset}/{table}.tex",
        caption=RESULTS + "/phase/{dataset}/{table}.json",
    log:
        phase_table_jobs.log,
    group:
        phase_table_jobs.group
    resources:
        **phase_table_jobs.resources,
    params:
        **phase_table_jobs.params,
    shell:
        RUN_STAGE


phase_figure_jobs = ExhibitJobs(
    RUN, AnglesFigure, SpecificationFigure, PlantedFigure, pattern="phase/{dataset}/{figure}"
)


rule phase_figure:
    """Draw Chen and Thompson's Fig. 1, or a specification curve."""
    input:
        angles=phase_figure_jobs.input("angles"),
        specification=phase_figure_jobs.input("specification"),
        printed=phase_figure_jobs.input("printed"),
        sensitivity=phase_figure_jobs.input("sensitivity"),
    output:
        png=reported(RESULTS + "/phase/{dataset}/{figure}.png", phase_figure_jobs, "phase"),
        pdf=RESULTS + "/phase/{dataset}/{figure}.pdf",
        caption=RESULTS + "/phase/{dataset}/{figure}.json",
    log:
        phase_figure_jobs.log,
    group:
        phase_figure_jobs.group
    resources:
        **phase_figure_jobs.resources,
    params:
        **phase_figure_jobs.params,
    shell:
        RUN_STAGE
