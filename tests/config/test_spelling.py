"""Configs as people type them."""

import pytest

from layouts import EVENTS
from phasemi import cli
from phasemi.config.loading import load_config


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_yaml_error_gives_its_line(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text("budget: quick\nphase:\n\tfolds: 3\n")
    assert cli.main([command]) == 1 and "config.yaml, line 3" in capsys.readouterr().err
    (tmp_path / "config.yaml").write_text("budget: quick\nphase:\n  fold: 3\n")
    assert cli.main(["check"]) == 1 and "config.yaml, line 3" in capsys.readouterr().err


def test_our_names_may_be_in_any_case_and_the_users_stay():
    lab = {
        "bids": "X",
        "unit": "µV",
        "kinds": {"MI": "Movement"},
        "tasks": ["MI"],
        "events": EVENTS,
    }
    given = {"budget": "Quick", "studies": "PHASE", "datasets": ["PhysioNet", "Lab"]}
    given |= {"models": {"Phase": ["Phase_SVM"]}, "phase": {"reference": "Laplacian"}}
    config = load_config(given | {"recordings": {"Lab": lab}})
    assert (config.budget, config.datasets) == ("quick", ["physionet", "Lab"])
    assert (config.models, config.phase.reference) == ({"phase": ["phase_svm"]}, "laplacian")
    own = config.recordings["Lab"]
    assert (own.unit, own.kinds, own.tasks) == ("uV", {"MI": "movement"}, ["MI"])
