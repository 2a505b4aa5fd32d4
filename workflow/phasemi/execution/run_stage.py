"""The command of a plain job: `python -P run_stage.py PLAN_FILE STAGE_NAME LOG`."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    # Run the package that planned the job, whatever else is installed.
    sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
    from phasemi.execution.runner import main

    # `main` has closed every file, and an orderly exit would spend half a second on torch.
    os._exit(main(*sys.argv[1:]))
