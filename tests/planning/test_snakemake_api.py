"""What happens when a release of Snakemake lacks something that we use."""

import re
from types import SimpleNamespace

import pytest

from phasemi.errors import PhasemiError
from phasemi.paths import PACKAGE, ROOT
from phasemi.planning.snakemake_api import TESTED_VERSION, Snakemake, parse_arguments
from running import TINY, jobs_in, snakemake


@pytest.fixture
def bare():
    return Snakemake(SimpleNamespace(configfiles=[], is_main_process=True))


def test_conveniences_are_left_out(bare):
    bare.lift_rate_limit()
    assert bare.due_files() is None and bare.unwatched_submit_command() is None
    assert not bare.has_up_to_date("report.html") and bare.groups_jobs
    assert not bare.accepts_old_code


def test_a_missing_limit_is_said(bare, monkeypatch):
    monkeypatch.setattr(bare, "warn", (warnings := []).append)
    bare.limit("downloads", 4)
    assert "--resources downloads=4" in warnings[0]


@pytest.mark.parametrize(
    "use",
    [
        lambda bare: bare.force(["a.fif"]),
        lambda bare: bare.module_prefix("results"),
        lambda bare: bare.forces("a.fif"),
        lambda bare: bare.runs_jobs,
        lambda bare: bare.is_local,
        lambda bare: Snakemake(object()),
        lambda bare: parse_arguments([], wanted=["an_option_that_has_gone"]),
    ],
)
def test_what_results_depend_on_stops_the_run(bare, use):
    with pytest.raises(PhasemiError, match=f"lacks what phasemi needs.*=={TESTED_VERSION}"):
        use(bare)


@pytest.mark.slow
def test_a_run_that_cannot_replace_stale_files_stops_with_one_message(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/scores.csv").write_text("of another config")
    (tmp_path / "Snakefile").write_text(f"""
import snakemake.dag

class Gone:
    def __set__(self, dag, value): pass
    def __get__(self, dag, kind): raise AttributeError("no forcefiles")

snakemake.dag.DAG.forcefiles = Gone()
include: "{ROOT / "Snakefile"}"
""")
    printed = snakemake(tmp_path, TINY, "--", "results/scores.csv", root=tmp_path, succeeds=False)
    assert "lacks what phasemi needs to replace results" in printed and "Traceback" not in printed


def test_no_other_module_touches_snakemakes_objects():
    touching = re.compile(r"(from|import) snakemake\b|\bworkflow\.(?!current_basedir)[a-z]")
    files = [*PACKAGE.rglob("*.py"), *ROOT.glob("workflow/rules/*.smk")]
    assert [file.name for file in files if touching.search(file.read_text())] == [
        "snakemake_api.py"
    ]


@pytest.mark.slow
def test_the_scheduler_rests_while_jobs_run(tmp_path):
    """Under Snakemake's rate limit, it would look again every second for each finished job."""
    config = TINY | {"batch": False, "subjects": {"simulated": [1, 2]}}
    printed = snakemake(tmp_path, config, "--verbose", "--cores=1", "--until", "ica")
    assert printed.count("Resources before job selection") <= len(jobs_in(printed)) + 1
