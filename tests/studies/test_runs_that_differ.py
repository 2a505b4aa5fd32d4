"""Noise whose runs drift must not be decoded, in the workflow or by `evaluate`."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
import torch
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import phasemi
from layouts import save, write_sheet
from nearest_mean import NearestMean
from phasemi.errors import PhasemiError
from phasemi.evaluation.cross_validation import CrossValidation, Samples, within_subject
from phasemi.evaluation.metrics import score
from phasemi.stages.train import TrainAndSave, WithinSubject
from running import NO_EXHIBITS, NO_FIGURES, planned, run_in_process, scores

SFREQ, NAMES = 100, ["C3", "Cz", "C4", "CPz"]
pytestmark = pytest.mark.usefixtures("quiet_mne")


@pytest.fixture
def quiet_mne():
    with mne.use_log_level("error"):
        yield


def shares(*lefts, trials=50):
    """For each run, a random order with that share of left-hand trials."""
    rng = np.random.default_rng(0)
    return [rng.permutation(np.arange(trials) < round(left * trials)) for left in lefts]


def signals(runs, effect=1.0, seed=0):
    """(trials, channels, 4 s) for each run. Its channels have gains of their own, and `effect`
    scales C3 in the last 2.5 s of a left-hand trial."""
    rng, made = np.random.default_rng(seed), []
    for is_left in runs:
        x = rng.normal(0, 1e-5, (len(is_left), 4, 4 * SFREQ)) * rng.uniform(0.7, 1.4, (4, 1))
        x[is_left, 0, 150:] *= effect
        made.append(x)
    return made


def lab(folder, *subjects, effect=1.0):
    rows = []
    for subject, runs in enumerate(subjects, 1):
        made = signals(runs, effect, seed=subject)
        for run, (is_left, x) in enumerate(zip(runs, made, strict=True)):
            raw = mne.io.RawArray(
                np.hstack([*x, x[0, :, ::-1]]), mne.create_info(NAMES, SFREQ, "eeg")
            )
            cues = mne.Annotations(1.5 + 4 * np.arange(len(x)), 0, np.where(is_left, "769", "770"))
            path = save(raw.set_annotations(cues), folder / f"{subject}_{run}_raw.fif")
            rows.append(f"{subject}\t{path.name}")
    sheet = write_sheet(folder, *rows, task_seconds=2.5, repeated_cues="separate")
    return {"datasets": "lab", "recordings": {"lab": sheet}}


PHASE = {
    "studies": "phase",
    "models": {"phase": "power_lda"},
    "controls": ["shuffled"],
    "phase": {"artifacts": "none", "reference": "none", "cross_subject": False},
}


def outcomes(folder):
    (block,) = json.loads((folder / "results/overview.json").read_text())["people"]
    return {row["subject"]: row["outcome"] for row in block["rows"]}


def test_the_papers_split_reads_the_run_and_the_strict_one_does_not(tmp_path):
    config = lab(tmp_path, shares(0.74, 0.26), shares(0.5, 0.5))
    run_in_process(tmp_path, NO_FIGURES, **config, **PHASE)
    table = scores(tmp_path).query("control == 'none'").set_index(["subject", "protocol"])
    assert table["held_out"].to_dict() == {
        ("1", "strict"): "run",
        ("1", "published"): "trial",
        ("2", "strict"): "trial",
    }
    assert table.loc["1", "published"]["accuracy"] > 0.65
    assert table.loc["1", "strict"]["accuracy"] < 0.55 and table.loc["1", "strict"]["p_value"] > 0.1
    assert set(outcomes(tmp_path).values()) == {"not clearly above chance"}

    shown = pd.read_csv(tmp_path / "results/phase/lab/table1.csv").iloc[0]
    by_trial = table.loc[[("1", "published"), ("2", "strict")], "accuracy"].mean()
    assert shown["amplitude, by trial"] == pytest.approx(100 * by_trial)
    assert "hold out whole runs" in (tmp_path / "results/phase/lab/table1.md").read_text()


def test_a_planted_effect_is_found_and_a_few_runs_of_one_class_prove_nothing(tmp_path):
    config = lab(tmp_path, shares(0.74, 0.26), shares(1, 0, 1, 0, trials=12), effect=6)
    run_in_process(tmp_path, NO_FIGURES, **config, **PHASE)
    table = scores(tmp_path).query("protocol == 'strict'").set_index(["control", "subject"])
    assert table.loc["none", "accuracy"].min() > 0.9 > 0.7 > table.loc["shuffled", "accuracy"].max()
    assert set(table["held_out"]) == {"run"}
    assert outcomes(tmp_path) == {"1": "decoded", "2": "not clearly above chance"}
    assert "six or more runs of each class" in (tmp_path / "results/overview.json").read_text()


@pytest.mark.parametrize("runs", [shares(1, 0, trials=15), [np.arange(30) < 15]])
def test_without_a_run_to_hold_out_there_is_no_score_and_no_decoder(tmp_path, runs):
    config = {"studies": "benchmark", "models": {"benchmark": "csp_lda"}, "controls": []}
    plan = run_in_process(tmp_path, **lab(tmp_path, runs), **config)
    assert scores(tmp_path).empty and not (tmp_path / "results/decoders").exists()
    for text in (plan.warnings[0], (tmp_path / "results/report.html").read_text()):
        assert "no score for subject 1" in text and "mix the classes within each run" in text


def test_no_fit_is_made_twice(tmp_path, monkeypatch):
    fitted, fold = [], CrossValidation.fold
    monkeypatch.setattr(CrossValidation, "fold", lambda *args: fitted.append(1) or fold(*args))
    settings = {"repeats": 3, "permutations": 0, "calibration": False, "save_decoders": False}
    config = {"studies": "benchmark", "models": {"benchmark": "csp_lda"}, "controls": []}
    runs = shares(1, 0, 1, 0, 1, 0, trials=6)
    run_in_process(tmp_path, NO_EXHIBITS, **lab(tmp_path, runs), **config, benchmark=settings)
    assert len(fitted) == 3
    assert scores(tmp_path, "transfer")["accuracy"].equals(scores(tmp_path)["accuracy"])


def test_psnet_keeps_its_papers_split_and_the_weights_of_the_strict_one(tmp_path):
    config = {"studies": "psnet", "models": {"psnet": "psnet"}, "controls": ["precue"]}
    config |= {"psnet": {"epochs": 2, "repeats": 2}}
    plan = run_in_process(
        tmp_path, NO_FIGURES, **lab(tmp_path, shares(1, 0, 1, 0, trials=6)), **config
    )
    table = scores(tmp_path)[["protocol", "control", "held_out", "n_folds"]]
    assert table.to_numpy().tolist() == [
        ["strict", "none", "run", 2],
        ["published", "none", "trial", 3],
        ["strict", "precue", "run", 2],
    ]
    folds = torch.load(plan.of_type(TrainAndSave)[0].file(".pt"), weights_only=True)["folds"]
    assert [fold["test_trials"] for fold in folds] == [[*range(12)], [*range(12, 24)]]


def test_chos_executed_trials_have_one_run_and_so_only_the_papers_protocol():
    plan = planned({"studies": "tfpf", "datasets": "cho2017", "subjects": {"cho2017": [1]}})
    decodings = [own for stage in plan.of_type(WithinSubject) for own in stage.decodings]
    assert {own.task.name for own in decodings if "strict" in own.splits} == {"left_right"}
    assert {own.splits for own in decodings if own.task.name == "left_real"} == {("window",)}


def epochs_of(runs, **options):
    labels = np.where(np.concatenate(runs), 1, 2)
    events = np.column_stack([np.arange(len(labels)), 0 * labels, labels])
    x, info = np.concatenate(signals(runs, **options)), mne.create_info(NAMES, SFREQ, "eeg")
    metadata = pd.DataFrame({"run": np.repeat(range(len(runs)), [len(run) for run in runs])})
    return mne.EpochsArray(x, info, events, -1.5, {"left": 1, "right": 2}, metadata=metadata)


def log_power():
    return make_pipeline(
        FunctionTransformer(lambda x: np.log(x.var(axis=-1))), LinearDiscriminantAnalysis()
    )


def test_evaluate_finds_the_runs_even_where_it_is_not_told_of_them():
    epochs = epochs_of(shares(0.8, 0.2))
    for runs in (None, [1] * 100):
        first = phasemi.evaluate(log_power(), epochs, runs=runs, permutations=19).iloc[0]
        assert first["held_out"] == ("block" if runs else "run") and first["p_value"] > 0.05


def test_evaluate_refuses_a_class_in_each_run_and_takes_the_order_from_the_events():
    with pytest.raises(PhasemiError, match="no score, because a trial's run"):
        phasemi.evaluate(log_power(), epochs_of(shares(1, 0, trials=10)))

    (x,) = signals(runs := shares(0.5, trials=30))
    raw = mne.io.RawArray(np.hstack(x), mne.create_info(NAMES, SFREQ, "eeg"))
    events = np.column_stack([150 + 400 * np.arange(30), np.zeros(30, int), runs[0] + 1])
    epochs = mne.Epochs(raw, events, tmin=0, tmax=2, baseline=None, preload=True)
    by_class = epochs[np.argsort(runs[0], kind="stable")]
    tables = [phasemi.evaluate(log_power(), own, permutations=0) for own in (epochs, by_class)]
    assert tables[0].equals(tables[1])


def test_evaluate_takes_the_joins_of_a_recording_for_runs():
    runs, raws = shares(0.7, 0.3, trials=20), []
    for is_left, x in zip(runs, signals(runs), strict=True):
        raw = mne.io.RawArray(np.hstack(x), mne.create_info(NAMES, SFREQ, "eeg"), first_samp=900)
        cues = mne.Annotations(1.5 + 4 * np.arange(20), 0, np.where(is_left, "left", "right"))
        raws.append(raw.set_annotations(cues))
    raw = mne.concatenate_raws(raws)
    epochs = mne.Epochs(raw, *mne.events_from_annotations(raw), tmin=0, tmax=2, baseline=None)
    found = phasemi.evaluate(log_power(), epochs, permutations=0)
    told = phasemi.evaluate(log_power(), epochs, runs=np.arange(40) // 20, permutations=0)
    assert found["held_out"][0] == "run" and found.equals(told)


def test_evaluate_splits_by_trial_what_was_only_stored_by_class():
    epochs = epochs_of([np.arange(30) < 15], effect=3)
    first = phasemi.evaluate(log_power(), epochs, recorded_mixed=True, permutations=19).iloc[0]
    assert (first["held_out"], first["p_value"]) == ("trial", 0.05)


def test_a_later_session_is_tested_after_training_on_the_earlier_one_alone():
    runs = shares(0.5, 0.5, trials=20)
    epochs, sessions = epochs_of(runs, effect=3), ["day2"] * 20 + ["day1"] * 20
    decoder = make_pipeline(Covariances(), MDM())
    table = phasemi.evaluate(decoder, epochs, sessions=sessions, permutations=0)
    later = table.query("protocol == 'cross_session' and model == 'mine'").iloc[0]
    x, y = epochs.get_data(), epochs.events[:, 2]
    assert later["n_trials"] == 20
    assert later["accuracy"] == decoder.fit(x[20:], y[20:]).score(x[:20], y[:20])


def test_the_signal_before_a_cue_holds_neither_the_last_task_nor_a_filters_ringing():
    is_left = np.arange(40) % 2 == 0  # so the last task would give the class away
    x = np.random.default_rng(0).normal(0, 1e-5, (42, 4, 6 * SFREQ))
    x[1:-1][is_left, 0, :200] *= 100
    raw = mne.io.RawArray(np.hstack(x), mne.create_info(NAMES, SFREQ, "eeg"))
    events = np.column_stack([600 * np.arange(1, 41), np.zeros(40, int), is_left + 1])

    def precue(raw, window):
        epochs = mne.Epochs(raw, events, tmin=-5.9, tmax=window[1], baseline=None, preload=True)
        table = phasemi.evaluate(log_power(), epochs, window=window, permutations=0)
        return table.query("control == 'precue'")["accuracy"].tolist()

    assert precue(raw, (0, 4))[0] < 0.7
    assert precue(raw.copy().filter(8, 30), (0, 3))[0] < 0.7
    with pytest.warns(UserWarning, match="precue control is left out.*filter"):
        assert not precue(raw.copy().filter(1, 30), (0, 3))


@pytest.mark.parametrize("lefts", [(1, 0) * 3, (0.74, 0.26) * 2, (0.55, 0.45)])
def test_the_p_value_and_the_interval_hold_their_level_where_runs_drift(lefts):
    rng, runs = np.random.default_rng(0), shares(*lefts, trials=20)
    count, run = 20 * len(runs), np.repeat(range(len(runs)), 20)
    index = {"label": np.where(np.concatenate(runs), "a", "b"), "run": run, "file_number": run}
    index |= {"trial": np.arange(count), "group": np.arange(count), "session": np.ones(count)}
    small_p, above_chance = [], []
    for seed in range(40):
        x = rng.normal(size=(count, 2)) + 3 * rng.normal(size=(len(runs), 2))[run]
        samples = Samples(x=x, index=index, estimator=NearestMean(), feature_seconds=0)
        names = {"control": "none", "repeat": 0}
        (strict,) = within_subject(
            samples, names=names, splits=["strict"], folds=5, seed=seed, permutations=19
        )
        rows = [row for fold in range(len(strict.folds)) for row in strict.fold(fold).predictions]
        found = score(pd.DataFrame(rows))
        small_p.append(strict.test()["p_value"] <= 0.05)
        above_chance.append(found["ci_low"] > found["chance"])
    assert np.mean(small_p) <= 0.125 and np.mean(above_chance) <= 0.075
