"""What a run shares beside its cores: connections, a GPU, and a scheduler's queue."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from phasemi.paths import PACKAGE, package_environment
from phasemi.planning.plan import Plan
from phasemi.planning.snakemake_api import Snakemake
from phasemi.stages.train import Train

#: The user's `--resources downloads=` and `gpu_jobs=` overrule these.
MOST_DOWNLOADS, MOST_JOBS_ON_A_GPU = 4, 2


def share_gpu(snakemake: Snakemake, plan: Plan) -> bool:
    """If networks train on this machine's GPU, let only a few do so at once, and return True."""
    device = plan.config.device
    if not snakemake.is_local or device == "cpu" or not plan.of_type(Train):
        return False
    if device == "auto" and not _has_working_gpu(snakemake):
        return False
    snakemake.limit("gpu_jobs", MOST_JOBS_ON_A_GPU)
    return True


def _has_working_gpu(snakemake: Snakemake) -> bool:
    if not shutil.which("nvidia-smi"):
        return False
    # In another process, since planning never imports torch.
    command = [sys.executable, "-m", "phasemi.models.devices"]
    probe = subprocess.run(command, capture_output=True, text=True, env=package_environment())
    for line in probe.stderr.splitlines():
        if line.startswith("Training on the CPU"):
            snakemake.warn(line)
    return probe.stdout.strip() == "cuda"


def watch_queue(snakemake: Snakemake) -> None:
    """Give the generic executor a status command if it submits with `qsub`, or else warn."""
    submit = snakemake.unwatched_submit_command()
    if not submit:
        return
    if Path(submit.split()[0]).name == "qsub" and shutil.which("qstat"):
        script = str(PACKAGE / "execution" / "pbs_status.py")
        snakemake.set_status_command(shlex.join([sys.executable, "-P", script]))
    else:
        snakemake.warn(
            "If your scheduler kills a job, Snakemake will wait for it for ever. Give "
            "`--cluster-generic-status-cmd`, or a submit command that waits for its job."
        )
