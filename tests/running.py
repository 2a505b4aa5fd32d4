"""Two ways to run the workflow in a test."""

import json
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import yaml

from phasemi.jobs.__main__ import run
from phasemi.paths import ROOT
from phasemi.planning.build import build_plan

#: The least that still passes through every kind of stage.
TINY = {
    "studies": ["phase"],
    "datasets": ["simulated"],
    "subjects": {"simulated": [1]},
    "tasks": ["left_right"],
    "models": {"phase": ["phase_lda"]},
    "controls": [],
    "budget": "quick",
    "simulation": {"trials": 9},
}


def run_in_process(folder, skip=(), **config):
    """Run a plan's jobs in this interpreter, which saves each job's imports."""
    defaults = {"budget": "quick", "offline": True, "results_dir": str(folder / "results")}
    plan = build_plan(defaults | config)
    os.environ["PHASEMI_SITE"] = plan.site
    for name, job in plan.jobs.items():
        if job.stage not in skip:
            run(json.loads(plan.spec(SimpleNamespace(job=name))))
    return plan


def scores(folder, name="scores"):
    return pd.read_csv(folder / "results" / f"{name}.csv", dtype={"subject": str})


def command(folder, config, *arguments, root=ROOT):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    snakefile = f"--snakefile={root / 'Snakefile'}"
    return [
        sys.executable,
        "-m",
        "snakemake",
        snakefile,
        "--configfile=config.yaml",
        "--cores=2",
        *arguments,
    ]


def snakemake(folder, config, *arguments, root=ROOT, succeeds=True, **options):
    """Returns all that Snakemake printed."""
    done = subprocess.run(
        command(folder, config, *arguments, root=root),
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-4000:]
    return done.stdout


def jobs_in(output):
    """The jobs that a run, or a dry run, lists."""
    return set(re.findall(r"wildcards: job=(\S+)", output))
