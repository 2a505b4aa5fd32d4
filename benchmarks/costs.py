"""Hold the tables in `commands/plan/costs.py` against the jobs of a finished run.

In that run's folder: `python benchmarks/costs.py CONFIG.yaml`. A ratio far from 1 marks an entry
to correct.
"""

import sys
from pathlib import Path

import pandas as pd
import yaml

from phasemi.commands.plan.costs import slowness, usual_seconds
from phasemi.config.loading import load_config
from phasemi.planning.build import build_plan
from phasemi.stages.train import Train
from phasemi.studies.registry import STUDIES


def main(configfile: Path) -> None:
    plan = build_plan(load_config(yaml.safe_load(configfile.read_text()), [configfile]), STUDIES)
    scale, rows = slowness(), []
    for name, stage in plan.stages.items():
        measured = pd.read_csv(Path(plan.results, "benchmarks", f"{name}.tsv"), sep="\t")
        entry = stage.decodings[0].model.name if isinstance(stage, Train) else stage.folder
        rows.append((entry, measured["cpu_time"].iloc[0], scale * usual_seconds(stage)))
    seconds = pd.DataFrame(rows, columns=["entry", "measured", "estimated"]).groupby("entry").sum()
    seconds.loc["total"] = seconds.sum()
    print(f"This machine's slowness is {scale:.2f}.")
    print(seconds.assign(ratio=seconds["measured"] / seconds["estimated"]).round(2).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
