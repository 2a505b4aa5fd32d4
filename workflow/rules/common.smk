# The studies' recipes plan the stages. A rule names a stage's inputs and outputs, and a `Jobs`
# finds each job's stage by its wildcards. docs/architecture.md has the details.

import gc
import sys
from pathlib import Path

# In a checkout, run the package that lies beside the rules, whatever else is installed.
SOURCE = Path(str(workflow.current_basedir)).parent
if (SOURCE / "phasemi").is_dir():
    sys.path.insert(0, str(SOURCE))

from phasemi.commands.run.announcements import announce_jobs, name_report_at_exit, offer_to_go_on
from phasemi.errors import PhasemiError
from phasemi.planning.jobs import ExhibitJobs, Jobs
from phasemi.planning.run import Run
from phasemi.studies.registry import STUDIES

gc.set_threshold(100_000)  # thousands of jobs are about to be made, and none is garbage
try:
    RUN = Run(workflow, config, STUDIES)
except PhasemiError as error:
    sys.exit(f"phasemi: {error}")
name_report_at_exit(RUN)

RESULTS = RUN.results
STAGES = RESULTS + "/stages"
LOGS = RESULTS + "/logs"
RUN_STAGE = "{params.command:q} {log:q}"
jobs = Jobs(RUN)


onstart:
    RUN.start_fork_server()
    announce_jobs(RUN)


onsuccess:
    RUN.discard_earlier_outputs()


onerror:
    offer_to_go_on(RUN)


wildcard_constraints:
    dataset="[^/]+",
    subject="[^/]+",
    file="[^/]+",
    variant="[^/]+-[0-9a-f]{8}",  # a label for people, and the key of the stage's settings
    study="|".join(STUDIES),


rule stage:
    """What the rules of the stages inherit. It makes nothing itself."""
    group:
        jobs.group
    resources:
        **jobs.resources,
    params:
        **jobs.params,
    shell:
        RUN_STAGE
