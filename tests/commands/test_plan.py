"""What `phasemi plan` estimates."""

import re

import pytest

from phasemi import cli
from phasemi.commands.plan.command import disk_mb, estimate
from phasemi.commands.plan.machine_speed import MachineSpeed
from phasemi.stages.train import WithinSubject
from phasemi.studies.benchmark.calibration import Calibration
from running import TINY, planned


@pytest.fixture(scope="module")
def default():
    return planned({})


def test_the_estimate_remembers_its_rates_and_costs_the_paper_budget(tmp_path, capsys):
    config = TINY | {"studies": ["phase", "psnet"], "models": {"psnet": ["psnet"]}}
    config |= {"datasets": ["bci2a"], "subjects": {}, "results_dir": str(tmp_path)}
    plan = planned(config | {"budget": "standard"})
    printed = estimate(plan, 8)
    assert "Measuring" in capsys.readouterr().err
    download, _, jobs, hours = map(float, printed.partition("\ntotal")[2].split()[:4])
    assert (download, jobs) == (pytest.approx(18 * 0.043, abs=0.01), len(plan.stages))
    assert float(re.search(r"budget: paper`: ([\d.]+)", printed)[1]) > 5 * hours > 0
    assert estimate(plan, 8) == printed and not capsys.readouterr().err


def test_every_decoder_of_the_default_run_can_be_timed(default, tmp_path):
    stages = [*default.of_type(WithinSubject), *default.of_type(Calibration)]
    models = {decoding.model for stage in stages for decoding in stage.decodings}
    for model in models:
        if not model.needs_epochs:
            assert MachineSpeed(tmp_path).decoder(model, 4, 128)["fit"] > 0


def test_the_default_run_fits_in_32_gb(default):
    assert sum(disk_mb(stage) for stage in default.stages.values()) <= 32_000


def test_ctrl_c_ends_a_command_without_a_traceback(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "_plan", interrupted)
    assert cli.main(["plan"]) == 130
