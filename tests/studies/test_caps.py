"""A subject keeps their own channels, and learns from those who have them."""

from dataclasses import replace

import numpy as np
import pytest

from layouts import save, simulated_run, write_sheet
from phasemi.datasets.simulated import CHANNELS, Simulation, simulate
from phasemi.models.registry import MODELS
from phasemi.preprocessing.epoching import cut_trials
from phasemi.preprocessing.interpolation import on_channels
from phasemi.report.patterns import pattern_rows
from phasemi.scores import Scores
from phasemi.stages.caps import caps_of
from phasemi.stages.pool import Pool
from phasemi.stages.score import CohortScores
from phasemi.studies.benchmark.patterns import Patterns
from running import NO_EXHIBITS, run_in_process, scores

WHOLE = ["Fp1", "Fz", "FC3", "FC4", "C3", "Cz", "C4", "CPz", "Pz"]
MIDLINE = ["Pz", "Fz", "Cz", "CPz"]
BENCHMARK = {
    "studies": "benchmark",
    "tasks": ["left_right"],
    "models": {"benchmark": ["ensemble", "recentred_lr", "csp_lda"]},
    "benchmark": {"permutations": 0},
}


def without(*dead):
    return [name for name in WHOLE if name not in dead]


def lenders(worn, model="ensemble", which="all", donors=30):
    """By subject, whom they learn from."""
    headers = {subject: {"eeg": names, "eog": ()} for subject, names in worn.items()}
    return {
        wearer: "".join(cap.lenders(donors)).replace(wearer, "")
        for cap in caps_of(headers, MODELS[model], which)
        for wearer in cap.wearers
    }


def test_a_poorer_cap_borrows_but_does_not_lend():
    worn = {"a": MIDLINE, "b": WHOLE, "c": without("C3"), "d": WHOLE[::-1]}
    assert lenders(worn) == {"a": "bcd", "b": "d", "c": "bd", "d": "b"}


def test_donors_counts_those_who_can_lend():
    worn = {"a": MIDLINE, "b": without("C3"), "c": without("C4"), "d": WHOLE, "e": WHOLE}
    assert lenders(worn, donors=1) == {"a": "b", "b": "d", "c": "d", "d": "e", "e": "d"}


def test_only_the_channels_that_are_read_count():
    worn = {"a": WHOLE, "b": without("Fp1"), "c": without("Pz")}
    assert lenders(worn)["a"] == "b"
    assert lenders(worn, which="motor")["a"] == "bc"
    assert lenders(worn, "recentred_lr")["a"] == ""


def test_a_dead_channel_each_does_not_end_the_lending_but_another_cap_does():
    other = ["C1", "C2", "FC3", "FC4", "CP3", "CP4", "Cz", "CPz"]
    worn = {"a": without("C3"), "b": without("C4"), "c": other}
    assert lenders(worn) == {"a": "b", "b": "a", "c": ""}


def test_an_interpolated_channel_is_closer_to_the_truth_than_the_mean_of_all():
    trials = cut_trials(simulate(per_run=1), window=(0, 2))
    dead = trials.pick([name for name in trials.names if name != "C3"])
    mended, row = on_channels(dead, trials.names), trials.names.index("C3")
    assert mended.names == trials.names
    np.testing.assert_array_equal(np.delete(mended.data, row, axis=1), dead.data)
    true = trials.data[:, row]
    assert np.var(mended.data[:, row] - true) < 0.3 * np.var(dead.data.mean(axis=1) - true)

    unnamed = replace(dead, names=[f"E{number}" for number in range(len(dead.names))])
    mean = on_channels(unnamed, [*unnamed.names, "E99"]).data[:, -1]
    np.testing.assert_allclose(mean, dead.data.mean(axis=1), atol=1e-10)


def run_lab(folder, worn, **config):
    rows = []
    for subject, names in worn.items():
        for run in (1, 2):
            raw = simulated_run(subject, run, names, per_run=6)
            rows.append(f"{subject}\t{save(raw, folder / f'{subject}_{run}_raw.fif').name}")
    lab = {"lab": write_sheet(folder, *rows, task_seconds=3)}
    return run_in_process(folder, NO_EXHIBITS, datasets="lab", recordings=lab, **BENCHMARK | config)


def results_of(folder, plan, subject):
    """All that the run found of one subject, by name."""
    tables = [(folder / f"results/{name}.csv").read_text() for name in ("scores", "transfer")]
    found = {"scores": [row for row in "".join(tables).splitlines() if f",lab,{subject}," in row]}
    (curves,) = folder.glob(f"results/stages/calibration/lab/sub-{subject}/*.csv")
    found["calibration"] = curves.read_text()
    (patterns,) = [own for own in plan.of_type(Patterns) if own.subject == subject]
    found["patterns"] = patterns.load()["values"].tobytes()
    with np.load(folder / f"results/decoders/lab/sub-{subject}/left_right.npz") as decoder:
        return found | {name: decoder[name].tobytes() for name in decoder}


@pytest.mark.parametrize(
    ("rich", "controls"),
    [({1: WHOLE, 4: WHOLE[::-1]}, ["motor", "precue"]), ({1: WHOLE}, [])],
    ids=["two", "one"],
)
def test_a_poorer_cap_changes_nothing_for_the_others(tmp_path, rich, controls):
    before, after = tmp_path / "before", tmp_path / "after"
    few = run_lab(before, rich, controls=controls)
    more = run_lab(after, {0: MIDLINE} | rich, controls=controls)
    for subject in map(str, rich):
        assert results_of(after, more, subject) == results_of(before, few, subject)
    plain = scores(after).query("model == 'ensemble' and control == 'none'").set_index("subject")
    assert plain.loc["1", "accuracy"] > 0.85

    pool = next(own for own in more.of_type(Pool) if own.label == "left_right_ensemble_all")
    assert pool.channels_of("0") == ["Pz", "Cz", "CPz"]
    assert set(pool.lent_to("0").subjects) == set(map(str, rich))
    note = Scores(more.of_type(CohortScores)[0]).alone_note(["left_right"])
    assert ("subject 1 in ensemble" in note) == (len(rich) == 1)


def test_channels_that_prove_flat_when_a_job_reads_them(tmp_path, monkeypatch):
    """As in a public dataset, the plan knows only the nominal cap."""
    names, read = CHANNELS.split(), Simulation.read
    dead = {1: ["FC3"], 4: ["CP4"], 7: [name for name in names if name not in MIDLINE]}

    def with_dead_channels(self, files):
        recording = read(self, files)
        rows = [row for row, name in enumerate(names) if name not in dead[self.subject]]
        return replace(
            recording,
            data=recording.data[rows],
            names=[names[row] for row in rows],
            types=["eeg"] * len(rows),
            positions=recording.positions[rows],
        )

    monkeypatch.setattr(Simulation, "read", with_dead_channels)
    config = BENCHMARK | {
        "studies": ["benchmark", "phase"],
        "models": {"benchmark": ["ensemble", "csp_lda"], "phase": ["phase_lda"]},
        "datasets": "simulated",
        "simulation": {"subjects": 7, "trials": 15},
        "subjects": {"simulated": list(dead)},
        "controls": [],
        "benchmark": {"permutations": 0, "save_decoders": False},
        "phase": {"permutations": 0, "artifacts": "none"},
    }
    plan = run_in_process(tmp_path, NO_EXHIBITS, **config)
    pool = next(own for own in plan.of_type(Pool) if own.model.name == "ensemble")
    assert "CP4" in pool.channels_of("1") and "FC3" in pool.channels_of("4")
    lent = {subject: set(pool.lent_to(subject).subjects) for subject in "147"}
    assert lent == {"1": {"4"}, "4": {"1"}, "7": {"1", "4"}}

    new = scores(tmp_path, "transfer").query("protocol == 'cross_subject'")
    accuracy = new.set_index(["model", "subject"])["accuracy"]
    assert list(accuracy["csp_lda"].index) == ["1", "4", "7"]
    assert list(accuracy["phase_lda"].index) == ["1", "4"]
    assert accuracy.drop("7", level="subject").min() > 0.75

    notes = {
        own.label: Scores(own).alone_note(["left_right"]) for own in plan.of_type(CohortScores)
    }
    assert notes["benchmark"] == "" and notes["phase"].endswith("subject 7 in phase_lda.")
    patterns = plan.of_type(Patterns)
    (mean,) = pattern_rows(patterns)
    own = patterns[0].load()
    assert {"C3", "C4", "FC3", "CP4"} <= set(mean.channels)
    np.testing.assert_array_equal(
        mean.values[:, mean.channels == "CP4"], own["values"][0][:, own["channel"] == "CP4"]
    )
