"""Stages that run in an earlier job's process."""

import itertools

from phasemi.planning.batches import followers
from phasemi.stages import runner
from phasemi.stages.base import ancestry
from phasemi.stages.batch import Batches
from phasemi.stages.ica import Ica
from phasemi.stages.read import Read
from phasemi.stages.train import Train
from running import TINY, jobs_in, planned, snakemake


def test_jobs_that_may_run_at_once_have_no_follower_in_common():
    plan = planned({"datasets": "simulated", "subjects": {"simulated": [1, 2]}, "budget": "quick"})
    batches = followers(list(plan.stages.values()))
    past = {name: set(ancestry([plan.stages[name]])) for name in batches}
    assert max(map(len, batches.values())) > 50
    for one, other in itertools.combinations(batches, 2):
        if one not in past[other] and other not in past[one]:
            assert not set(batches[one]) & set(batches[other])
    for leader, batch in batches.items():
        for position, name in enumerate(batch):
            inputs = {stage.name for stage in plan.stages[name].upstream}
            assert inputs <= past[leader] | set(batch[:position])


def test_a_long_training_keeps_its_own_process():
    plan = planned({"studies": "psnet", "datasets": "physionet", "models": {"psnet": ["psnet"]}})
    following = set().union(*followers(list(plan.stages.values())).values())
    plain = [stage.name for stage in plan.of_type(Train) if "_none_" in stage.name]
    assert plain and not following & set(plain)


def test_batches_change_no_file_and_make_only_what_is_asked_for(tmp_path):
    for name, batch in (("apart", False), ("batched", True)):
        config = TINY | {"batch": batch, "results_dir": name}
        snakemake(tmp_path, config, "--until", "fit")
    apart, batched = (
        {file.relative_to(root): file for file in root.glob("stages/*/*/*/*")}
        for root in (tmp_path / "apart", tmp_path / "batched")
    )
    assert apart.keys() == batched.keys() and not (tmp_path / "batched/stages/score").exists()
    (predictions,) = (name for name in apart if name.suffix == ".csv")
    assert apart[predictions].read_bytes() == batched[predictions].read_bytes()
    assert "in the process of read/" in next(tmp_path.glob("batched/logs/train/*/*/*")).read_text()
    assert not list(tmp_path.glob("batched/stages/.batches/*"))


def test_a_follower_that_fails_is_left_to_its_own_job(tmp_path, monkeypatch):
    plan = planned(TINY | {"results_dir": str(tmp_path)})
    (read,) = plan.of_type(Read)
    monkeypatch.setenv("PHASEMI_BATCHES", "")
    monkeypatch.setattr(runner, "_log_to", lambda path: None)
    monkeypatch.setattr(Ica, "run", lambda self, out: 1 / 0)
    batches = Batches(tmp_path / "batches")
    batches.announce(followers(list(plan.stages.values())), dict.fromkeys(plan.stages, ""))
    runner.run(read)
    runner._run_followers(read.name, plan.stages, batches)
    after_ica = [name for name, stage in plan.stages.items() if stage.folder != "rhythms"]
    assert not any(batches.take_back(name, "log") for name in after_ica)
    assert not list(tmp_path.glob("stages/filter/*/*/*"))


def test_the_scheduler_rests_while_jobs_run(tmp_path):
    """Under Snakemake's rate limit, it would look again every second for each finished job."""
    config = TINY | {"batch": False, "subjects": {"simulated": [1, 2]}}
    printed = snakemake(tmp_path, config, "--verbose", "--cores=1", "--until", "ica")
    assert printed.count("Resources before job selection") <= len(jobs_in(printed)) + 1
