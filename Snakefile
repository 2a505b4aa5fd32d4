# `snakemake --cores 8` makes every table and figure. config/README.md has the settings.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")


configfile: Path(workflow.basedir) / "config" / "config.yaml"


include: "workflow/rules/common.smk"


plan = checked_plan(config)


rule all:
    default_target: True
    input:
        plan.targets,
        plan.receipts,


include: "workflow/rules/data.smk"
include: "workflow/rules/preprocessing.smk"
include: "workflow/rules/decoding.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/phase.smk"
include: "workflow/rules/tfpf.smk"
include: "workflow/rules/psnet.smk"
include: "workflow/rules/wpli.smk"
include: "workflow/rules/benchmark.smk"
