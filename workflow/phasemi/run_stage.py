"""What every rule runs: `python -P run_stage.py PLAN_FILE STAGE_NAME CODE_HASH LOG`."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    # Run the package that planned the job, whatever else is installed.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    from phasemi.stages.batch import Batches

    plan, name, code, log = sys.argv[1:]
    batches = Batches.of_this_run()
    if batches and batches.take_back(name, log):  # an earlier job has run this stage
        sys.exit(0)

    from phasemi.stages.runner import main

    status = main(plan, name, code, log, batches)
    if status == 0:  # every file is closed, and tearing torch down would take half a second
        sys.stdout.flush()
        os._exit(0)
    sys.exit(status)
