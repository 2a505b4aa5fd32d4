"""A stage and a rule that a user adds as docs/architecture.md shows."""

import shutil

import numpy as np
import pandas as pd
import pytest

from phasemi.paths import ROOT
from running import TINY, jobs_in, snakemake

pytestmark = pytest.mark.slow

#: The example of docs/architecture.md, and a table that reads it.
STAGE = """
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from phasemi.report.tables import Table, TableStage
from phasemi.stages.base import SubjectStage
from phasemi.stages.data import ArrayStage
from phasemi.storage import write_arrays
from phasemi.titles import task_title

if TYPE_CHECKING:
    from phasemi.stages.epoch import Epoch


@dataclass(frozen=True, kw_only=True)
class Spectrum(ArrayStage, SubjectStage):
    folder = "spectrum"

    trials: "Epoch"
    seconds: float = 1.0

    def run(self, out: Path) -> None:
        from scipy.signal import welch

        trials = self.trials.load()
        freqs, power = welch(trials.window(), trials.sfreq, nperseg=self.seconds * trials.sfreq)
        write_arrays(f"{out}.npz", values=power, dims=["trial", "channel", "freq"], freq=freqs)


@dataclass(frozen=True, kw_only=True)
class PowerTable(TableStage):
    trials: Spectrum

    def table(self):
        return Table([{"bins": len(self.trials.load()["freq"])}], task_title("left_right"))
"""
RULE = """
from phasemi.stages.spectrum import Spectrum

spectrum_jobs = Jobs(RUN, Spectrum)

rule spectrum:
    input: trials=spectrum_jobs.input("trials")
    output: power=STAGES + "/spectrum/{dataset}/sub-{subject}/{variant}.npz"
    log: spectrum_jobs.log
    resources: **spectrum_jobs.resources
    params: **spectrum_jobs.params
    shell: RUN_STAGE
"""
EXHIBIT = """
    from phasemi.stages.spectrum import PowerTable, Spectrum

    spectrum = Spectrum(trials=epochs[cohort.cases[0]])
    exhibits.append(PowerTable(heading=heading(cohort, "power", "Power"), trials=spectrum))
    return Results(
"""


def test_it_runs_and_is_measured_truly(tmp_path):
    for name in ("workflow", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (tmp_path / "Snakefile").write_text((ROOT / "Snakefile").read_text() + RULE)
    package = tmp_path / "workflow/phasemi"
    (package / "stages/spectrum.py").write_text(STAGE)
    recipe = package / "studies/phase/recipe.py"
    recipe.write_text(recipe.read_text().replace("\n    return Results(\n", EXHIBIT))

    target = ["--", "results/phase/simulated/power.csv"]
    snakemake(tmp_path, TINY, *target, root=tmp_path)
    (spectrum,) = tmp_path.glob("results/stages/spectrum/simulated/sub-1/*.npz")
    assert (
        np.load(spectrum)["values"].shape[-1] == pd.read_csv(tmp_path / target[1])["bins"][0] == 65
    )
    (benchmark,) = tmp_path.glob("results/benchmarks/spectrum/*/*/*.tsv")
    assert pd.read_csv(benchmark, sep="\t")["max_rss"][0] > 30  # more than a request for a fork

    titles = package / "titles.py"  # which the table imports
    titles.write_text(titles.read_text() + "EDITED = True\n")
    assert target[1][8:-4] in jobs_in(snakemake(tmp_path, TINY, "-n", *target, root=tmp_path))
