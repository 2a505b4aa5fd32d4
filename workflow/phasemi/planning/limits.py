"""What a run shares beside its cores: connections, a GPU, and a scheduler's queue.

`workflow` is the Snakefile's variable of that name. The user's `--resources` overrule the limits.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from phasemi.paths import PACKAGE
from phasemi.planning.plan import Plan
from phasemi.stages.train import Train

MOST_DOWNLOADS, MOST_JOBS_ON_A_GPU = 4, 2


def limit(workflow: Any, name: str, most: int) -> None:
    if name not in set(workflow.global_resources.keys()):
        workflow.register_resource(name, most)
        if workflow.scheduler:  # once it exists, Snakemake updates only what is still free
            workflow.scheduler.global_resources[name] = most


def local_gpu(plan: Plan) -> tuple[bool, list[str]]:
    """Whether networks would train on this machine's GPU, and a note if it has one that fails."""
    device = plan.config.device
    if device == "cpu" or not plan.of_type(Train):
        return False, []
    if device != "auto":
        return True, []
    if not shutil.which("nvidia-smi"):
        return False, []
    # In another process, since planning never imports torch.
    command = [sys.executable, "-m", "phasemi.models.devices"]
    paths = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    probe = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": paths}
    )
    notes = [line for line in probe.stderr.splitlines() if line.startswith("Training on the CPU")]
    return probe.stdout.strip() == "cuda", notes


def watch_queue(workflow: Any) -> list[str]:
    """Give the generic executor a status command, or else return a warning.

    The profile cannot hold that command, since it would be wrong for whoever overrules only the
    submit command.
    """
    settings = workflow.executor_settings
    if not getattr(settings, "submit_cmd", None) or getattr(settings, "status_cmd", True):
        return []
    if Path(settings.submit_cmd.split()[0]).name == "qsub" and shutil.which("qstat"):
        script = str(PACKAGE / "commands" / "pbs_status.py")
        settings.status_cmd = shlex.join([sys.executable, "-P", script])
        return []
    return [
        "If your scheduler kills a job, Snakemake will wait for it for ever. Give "
        "`--cluster-generic-status-cmd`, or a submit command that waits for its job."
    ]
