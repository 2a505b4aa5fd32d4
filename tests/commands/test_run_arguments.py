"""What `phasemi run` and `demo` ask of Snakemake, as Snakemake's own parser reads it."""

from pathlib import Path

import pytest
from snakemake.cli import get_argument_parser

from phasemi.commands.run.arguments import invocation
from phasemi.errors import PhasemiError
from phasemi.paths import ROOT

PARSER = get_argument_parser()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def parsed(*arguments, demo=False):
    command = invocation(arguments, demo=demo).command()
    return PARSER.parse_args(command[command.index("snakemake") + 1 :])


@pytest.mark.parametrize("demo", [False, True])
def test_nothing_of_ours_is_taken_for_a_target(demo):
    Path("config.yaml").touch()
    found = parsed("--config", "seed=1", "--", "results/scores.csv", demo=demo)
    assert list(found.targets) == ["results/scores.csv"] and found.config == ["seed=1"]
    assert found.nolock and found.ignore_incomplete
    assert [Path(file).name for file in found.configfile] == [
        "demo.yaml" if demo else "config.yaml"
    ]


@pytest.mark.parametrize(
    "words", [["--configfile", "my.yaml"], ["--configfile=my.yaml"], ["--configfiles", "my.yaml"]]
)
def test_a_users_config_follows_the_demos_and_replaces_the_local_one(words):
    Path("config.yaml").touch()
    assert [Path(f).name for f in parsed(*words, demo=True).configfile] == ["demo.yaml", "my.yaml"]
    assert [Path(file).name for file in parsed(*words).configfile] == ["my.yaml"]


@pytest.mark.parametrize("words", [["--config", "seed=1"], ["--config=seed=1"], ["-C", "seed=1"]])
def test_the_demo_spares_real_results_and_keeps_the_users_settings(words):
    assert parsed(*words, demo=True).config == ["seed=1"]
    Path("results").mkdir()
    Path("results/scores.csv").write_text("simulated\nFalse\n")
    assert parsed(*words, demo=True).config == ["results_dir=results/demo", "seed=1"]


def test_the_demo_spares_real_scores_that_an_unfinished_run_set_aside():
    Path("results/provenance/replaced").mkdir(parents=True)
    Path("results/provenance/replaced/scores.csv").write_text("simulated\nFalse\n")
    assert parsed(demo=True).config == ["results_dir=results/demo"]


def test_a_config_is_ours_unless_the_user_has_a_folder_config(capsys):
    words = ["--configfile", "config/first.yaml"]
    assert invocation(words, demo=False).configfiles == [str(ROOT / "config/first.yaml")]
    assert "comes with phasemi" in capsys.readouterr().err
    Path("config").mkdir()
    assert invocation(words, demo=False).configfiles == ["config/first.yaml"]


@pytest.mark.parametrize("words", [["--profile", "slurm"], ["--profile=slurm"]])
def test_a_profile_is_ours_unless_the_user_has_one_of_that_name(words):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    assert str(ROOT / "workflow/profiles/slurm") in invocation(words, demo=False).options
    assert parsed(*words).cores is None
    Path("slurm").mkdir()
    Path("slurm/config.yaml").write_text("jobs: 1")
    assert "slurm" in invocation(words, demo=False).options


def test_a_local_config_that_is_passed_over_is_named(capsys):
    parsed("--configfile", "more.yaml")
    Path("config.yaml").touch()
    parsed()
    parsed("--configfile", "./config.yaml", "more.yaml")
    assert not capsys.readouterr().err
    parsed("--configfile", "more.yaml")
    assert "--configfile config.yaml more.yaml" in capsys.readouterr().err


def test_a_folder_without_a_config_is_named_and_a_file_is_refused(capsys):
    parsed("--directory", "mistyped")
    assert "no mistyped/config.yaml" in capsys.readouterr().err
    Path("a file").touch()
    with pytest.raises(PhasemiError, match="a file is not a folder"):
        parsed("--directory", "a file")


@pytest.mark.parametrize(
    "words",
    [["--directory", "X"], ["--directory=X"], ["-d", "X"], ["-ndX"], ["--dir=X"], ["--profile=p"]],
)
def test_the_config_and_the_demos_guard_are_those_of_the_runs_folder(words):
    for name, text in {
        "p/config.yaml": "directory: X",
        "config.yaml": "",
        "X/config.yaml": "",
    }.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    assert parsed(*words).configfile == [Path("X/config.yaml")]

    Path("results").mkdir()
    Path("results/scores.csv").write_text("simulated\nFalse\n")
    assert not parsed(*words, demo=True).config
    Path("results").rename("X/results")
    assert parsed(*words, demo=True).config == ["results_dir=results/demo"]


@pytest.mark.parametrize(("words", "cores"), [([], "all"), (["-c1"], 1), (["--jobs=3"], None)])
def test_all_cores_are_the_default(words, cores):
    assert parsed(*words).cores == (parsed("--cores=all").cores if cores == "all" else cores)
