import subprocess
import sys

import pytest
import yaml

from phasemi.commands.cost import estimate
from phasemi.paths import ROOT
from phasemi.planning.build import build_plan
from phasemi.planning.code import dependencies
from phasemi.planning.resources import memory_mb
from running import TINY

#: Every table and figure of the four papers, by the dataset that it shows.
PAPERS = {
    "phase/physionet": ([1], [1]),
    "phase/bci2a": ([1], [1]),
    "tfpf/physionet": ([1], [1, 2, 3, 4, 5, 6, 7]),
    "tfpf/cho2017": ([1], [5, 8, 9, 10]),
    "psnet/bci2a": ([1], [1, 2, 3, 4, 5, 6, 7]),
    "psnet/physionet": ([2], []),
    "wpli/cho2017": ([1, 2], [1, 2, 3, 4]),
}


@pytest.fixture(scope="module")
def default():
    return build_plan(yaml.safe_load((ROOT / "config" / "config.yaml").read_text()))


def test_rule_all_holds_every_table_and_figure_of_the_papers(default):
    expected = {"results/report.html", "results/scores.csv"}
    for folder, (tables, figures) in PAPERS.items():
        expected |= {f"results/{folder}/table{n}.{s}" for n in tables for s in ("csv", "md", "tex")}
        expected |= {f"results/{folder}/fig{n}.{s}" for n in figures for s in ("png", "pdf")}
    assert expected <= set(default.targets)
    assert len(default.subjects["cho2017"]) == 50


def test_eight_jobs_fit_in_32_gb(default):
    assert max(map(memory_mb, default.jobs.values())) <= 4000


def test_more_repeats_or_subjects_keep_the_finished_jobs():
    def training(subjects, repeats):
        config = {"studies": "psnet", "datasets": "physionet", "psnet": {"repeats": repeats}}
        plan = build_plan(config | {"subjects": {"physionet": subjects}})
        return {name: job.settings for name, job in plan.jobs.items() if job.stage == "train"}

    assert training([2], 1).items() < training([1, 2], 3).items()


def test_studies_with_equal_settings_share_stages(default):
    filters = [job for job in default.jobs.values() if job.stage == "filter"]
    assert any(job.studies == {"phase", "benchmark"} for job in filters)


def test_dependencies_follow_the_imports():
    psnet = dependencies("phasemi.jobs.train", "phasemi.models.psnet")
    assert {"phasemi.models.kernels.transcoder", "phasemi.evaluation.folds"} <= psnet
    assert not {"phasemi.models.eegnet", "phasemi.report.style", "phasemi.config.schema"} & psnet
    assert "phasemi.connectivity.phase_lag" in dependencies("phasemi.connectivity.measures")


def test_planning_imports_nothing_slow():
    slow = {"torch", "moabb", "seaborn", "sklearn", "pandas", "mne", "matplotlib", "numba"}
    code = "import sys; from phasemi.planning.build import *; build_plan({}); print(*sys.modules)"
    assert not slow & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_the_estimate_grows_with_the_budget(monkeypatch):
    monkeypatch.setattr("phasemi.commands.rates.start", lambda modules: 0)

    def total(budget):
        config = TINY | {"studies": ["phase", "psnet"], "models": {"psnet": ["psnet"]}}
        plan = build_plan(config | {"datasets": ["bci2a"], "subjects": {}, "budget": budget})
        line = next(line for line in estimate(plan, 8).splitlines() if line.startswith("total"))
        assert int(line.split()[3]) == len(plan.jobs)
        return [float(word) for word in line.split()[1:]]

    standard, paper = total("standard"), total("paper")
    assert standard[0] == pytest.approx(18 * 0.043, abs=0.01)
    assert paper[-1] > 5 * standard[-1] > 0
