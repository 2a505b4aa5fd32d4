"""The studies by their names in the config."""

from phasemi.studies.benchmark.recipe import BENCHMARK
from phasemi.studies.phase.recipe import PHASE
from phasemi.studies.psnet.recipe import PSNET
from phasemi.studies.tfpf.recipe import TFPF
from phasemi.studies.wpli.recipe import WPLI

STUDIES = {study.name: study for study in (PHASE, TFPF, PSNET, WPLI, BENCHMARK)}
