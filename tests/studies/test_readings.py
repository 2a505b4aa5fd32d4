"""Other readings of the papers, and the positive controls."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from phasemi.models.tfpf import PlanesClassifier
from phasemi.stages.sensitivity import Sensitivity
from phasemi.storage import read_csv, read_json, write_csv
from phasemi.studies.phase.readings import CHOICES, Readings
from phasemi.studies.phase.specification import BEST_PHASE, Specification, null_maxima
from running import NO_FIGURES, TINY, planned, run_in_process, scores


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readings")
    config = TINY | {
        "subjects": {"simulated": [1, 4]},
        "models": {"phase": ["phase_lda", "power_lda"]},
        "simulation": {"trials": 15},
        "phase": {"folds": 2, "reading_permutations": 2, "permutations": 0, "reject": None},
        "readings": True,
        "planted": True,
    }
    config["phase"] |= {"artifacts": "none", "cross_subject": False}
    return folder, run_in_process(folder, NO_FIGURES, **config)


def test_the_studys_own_reading_is_on_the_curve(run):
    folder, _ = run
    table = read_csv(folder / "results/phase/simulated/readings.csv").set_index(CHOICES)
    assert len(table) >= 144 and table.index.is_unique
    own = table.loc[("0.5 to 2.5 s", "average", "none", "all angles", "best fifth", "lda")]
    means = scores(folder).groupby("model")["accuracy"].mean()
    assert own["accuracy"] == pytest.approx(means["phase_lda"], abs=1e-4)
    plain = table.loc[("0.5 to 2.5 s", "average", "none", "phases", "none", "lda")]
    assert plain["amplitude"] == pytest.approx(means["power_lda"], abs=1e-4)


def test_the_best_reading_is_held_against_permuted_labels(run):
    folder, plan = run
    (specification,) = plan.of_type(Specification)
    best = specification.findings()[BEST_PHASE]
    table = read_csv(folder / "results/phase/simulated/readings.csv")
    assert best["strict"] == pytest.approx(100 * table["accuracy"].max(), abs=0.01)
    assert best["p"] == pytest.approx(1 / 9, abs=0.02)  # the least for two subjects' 3 labellings
    permuted = read_csv(plan.of_type(Readings)[0].file(".csv")).query("labelling > 0")
    assert 0.35 < permuted["accuracy"].mean() < 0.6


def test_the_test_of_the_maximum_keeps_its_level_and_finds_an_effect():
    def rejections(effect):
        rng, count = np.random.default_rng(0), 0
        for seed in range(200):
            scores = rng.normal(size=(8, 5, 6)) + rng.normal(size=(8, 5, 1))
            scores[:, 0, 2] += effect
            count += np.mean(null_maxima(scores, seed) >= scores[:, 0].mean(axis=0).max()) < 0.05
        return count / 200

    assert rejections(0) < 0.08 and rejections(3) > 0.9


def test_each_method_finds_its_effect_and_nothing_without_it(run):
    folder, _ = run
    table = read_csv(folder / "results/phase/simulated/planted.csv")
    assert set(table["model"]) == {"phase_lda", "power_lda"}
    for _, own in table.groupby("model"):
        assert own["size"].iloc[0] == 0 and own["found"].iloc[[0, -1]].tolist() == ["no", "yes"]
    assert not scores(folder)["model"].str.contains("planted").any()


def test_every_judged_method_of_the_default_run_has_a_positive_control():
    plan = planned({})
    controls = {(own.scores[0].study, own.place.dataset): own for own in plan.of_type(Sensitivity)}
    for cohort in plan.cohorts:
        for claim in cohort.study.stated.claims if cohort.study.stated else ():
            method = claim.method or getattr(claim, "model", None)
            if claim.dataset == cohort.dataset and method:
                planted = controls[cohort.study.name, cohort.dataset].planted
                assert method in {own.method for own in planted}, claim.id


def test_simulated_data_goes_without_unless_asked():
    plan = planned({"datasets": "simulated"})
    assert not plan.of_type(Sensitivity) and not plan.of_type(Readings)


def test_stacked_windows_can_read_an_order_that_single_windows_cannot():
    rng, y = np.random.default_rng(0), np.arange(64) % 2
    x = rng.normal(0, 0.1, (64, 2, 3, 4, 4)).astype(np.float32)
    x[np.arange(64), y] += 1  # the class is in which of the two windows is the stronger

    def accuracy(stacked):
        network = PlanesClassifier(epochs=15, lr=1e-3, stacked=stacked).fit(x[:32], y[:32])
        return network.score(x[32:], y[32:])

    assert accuracy(stacked=True) == 1 and accuracy(stacked=False) < 0.75


@pytest.mark.parametrize(
    ("accuracies", "smallest"),
    [
        ([0.5, 0.5, 0.9, 0.9, 0.9], 30),
        ([0.5, 0.9, 0.5, 0.9, 0.9], 60),
        ([0.5, 0.9, 0.9, 0.9, 0.5], None),
        ([0.9, 0.9, 0.9, 0.9, 0.9], None),  # as a leak would give
    ],
)
def test_a_lucky_size_is_not_found(tmp_path, accuracies, smallest):
    (stage,) = planned(TINY | {"planted": True, "results_dir": str(tmp_path)}).of_type(Sensitivity)
    table = {"model": [own.name for own in stage.planted], "accuracy": accuracies}
    Path(stage.scores[0].stem).parent.mkdir(parents=True)
    write_csv(stage.scores[0].file(".csv"), pd.DataFrame(table).assign(n_trials=100, chance=0.5))
    stage.run(tmp_path / "out")
    found = read_json(tmp_path / "out.findings.json")["phase_lda"]
    assert found["smallest size found"] == smallest
