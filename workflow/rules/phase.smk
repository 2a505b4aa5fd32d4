from phasemi.report.quality import QualityTable
from phasemi.report.summary import SummaryTable
from phasemi.studies.phase.angles import Angles
from phasemi.studies.phase.features import Features
from phasemi.studies.phase.figures import AnglesFigure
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


phase_table_jobs = ExhibitJobs(
    RUN, PhaseTable, SummaryTable, QualityTable, pattern="phase/{dataset}/{table}"
)


rule phase_table:
    """Write Chen and Thompson's Table 1, the summary or the data quality."""
    input:
        scores=phase_table_jobs.input("scores"),
        printed=phase_table_jobs.input("printed"),
        trials=phase_table_jobs.input("trials"),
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


phase_figure_jobs = ExhibitJobs(RUN, AnglesFigure, pattern="phase/{dataset}/{figure}")


rule phase_figure:
    """Draw Chen and Thompson's Fig. 1."""
    input:
        angles=phase_figure_jobs.input("angles"),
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
