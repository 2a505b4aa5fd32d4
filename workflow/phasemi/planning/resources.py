"""Memory, time and grouping per job. docs/performance.md has the measurements."""

from collections.abc import Callable
from typing import Any

from phasemi.planning.plan import Job, Plan

#: By stage: MB for the interpreter and its libraries, and bytes for each sample of signal.
_MEMORY = {
    "download": (1500, 0),
    "read": (500, 24),
    "ica": (600, 16),
    "filter": (500, 40),
    "epoch": (500, 16),
    "reference": (500, 24),
    "train": (1400, 28),
    "pool": (1400, 28),
}
_MINUTES = {"network": 240, "fit": 60, "surrogates": 60, "download": 60, "pool": 30}
#: Short jobs that share a submission on a cluster. The profiles say how many.
_GROUPS = {
    "signals": ("read", "ica", "filter", "epoch", "reference", "features", "connectivity", "rest"),
    "fits": ("fit",),
    "networks": ("wpli", "threshold", "surrogates", "graphs"),
    "scores": ("score",),
    "outputs": ("table", "figure"),
}


def _kind(job: Job) -> str:
    if job.stage != "train":
        return job.stage
    return "network" if job.runs[0].neural else "fit"


def memory_mb(job: Job) -> int:
    base, per_sample = _MEMORY.get(job.stage, (800, 28))
    return int(round(base + per_sample * max(job.size.samples, job.source.samples) / 1e6, -2))


def memory(plan: Plan) -> Callable[[Any, int], int]:
    """The rules' `mem_mb`. Each retry adds as much again."""
    return lambda wildcards, attempt: attempt * memory_mb(plan.job(wildcards))


def minutes(plan: Plan) -> Callable[[Any, int], int]:
    """The rules' `runtime`, which grows in the same way."""
    return lambda wildcards, attempt: attempt * _MINUTES.get(_kind(plan.job(wildcards)), 15)


def short_group(job: Job) -> str | None:
    return next((name for name, kinds in _GROUPS.items() if _kind(job) in kinds), None)
