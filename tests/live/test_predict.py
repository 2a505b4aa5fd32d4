"""A saved decoder on a new recording: right, or else silent and saying why."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import phasemi
import saved
from phasemi.cli import main
from phasemi.errors import PhasemiError
from saved import changed, command, probabilities

RUN = saved.run_of()
DATA, C3 = RUN.get_data(), RUN.ch_names.index("C3")
LABELS = list(RUN.annotations.description)


@pytest.fixture
def decoder(tmp_path):
    return saved.save(tmp_path)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return phasemi.load_decoder(saved.save(tmp_path_factory.mktemp("plain"))).predict_proba(RUN)


def refusal(capsys, decoder, raw, *arguments):
    raw.save(path := decoder.parent / "new_raw.fif", overwrite=True, verbose="error")
    assert main(["predict", str(decoder), str(path), *arguments]) == 1
    return capsys.readouterr().err


def test_each_cue_gets_a_row_and_the_accuracy_an_interval(capsys, decoder):
    rows, printed = command(capsys, "predict", decoder, RUN)
    assert list(rows) == ["onset", "label", "predicted", "p_left_hand", "p_right_hand", "note"]
    assert list(rows["label"]) == LABELS and np.allclose(rows["onset"], RUN.annotations.onset)
    right = int((rows["label"] == rows["predicted"]).sum())
    low, high = binomtest(right, 10).proportion_ci(method="wilson")
    assert right >= 9 and f"of 10 answered trials (95% interval {low:.1%} to {high:.1%}" in printed
    assert "SIMULATED" in printed and "WARNING" not in printed


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: raw.reorder_channels(raw.ch_names[::-1]),
        lambda raw: raw.rename_channels(lambda name: f"EEG {name.upper()}-REF"),
        lambda raw: raw.drop_channels(["Fp1", "F7"]),
        lambda raw: raw.apply_function(lambda x: 0 * x, picks=["Fp2"]),
        lambda raw: changed(raw, DATA * 1e6),
        lambda raw: changed(raw, DATA * 1e3 + 40),
        lambda raw: raw.resample(500),
        lambda raw: raw.resample(125),
    ],
    ids=["order", "spelling", "unused", "unused flat", "µV", "mV and offset", "500 Hz", "125 Hz"],
)
def test_what_does_not_matter_changes_nothing(capsys, decoder, plain, change):
    rows, _ = command(capsys, "predict", decoder, change(RUN.copy()))
    np.testing.assert_allclose(probabilities(rows), plain, atol=0.03)


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(RUN.n_times),
        np.full(RUN.n_times, np.nan),
        np.random.default_rng(0).normal(0, 2e-7, RUN.n_times),
        np.random.default_rng(0).normal(0, 1e-4, RUN.n_times),
    ],
    ids=["flat", "missing", "shorted", "loose"],
)
@pytest.mark.parametrize("arguments", [(), ("--recentre",)])
def test_it_abstains_on_a_dead_channel_and_names_it(capsys, decoder, values, arguments):
    data = DATA.copy()
    data[C3] = values * (10 if arguments and values.std() > 1e-5 else 1)
    rows, printed = command(capsys, "predict", decoder, changed(RUN, data), *arguments)
    assert rows["predicted"].isna().all() and np.isnan(probabilities(rows)).all()
    assert rows["note"][1:].str.endswith("C3").all() and "C3" in printed
    assert "Accuracy" not in printed


def test_it_abstains_on_channels_under_the_wrong_names(capsys, decoder):
    mixed = DATA[np.random.default_rng(0).permutation(len(DATA))]
    rows, _ = command(capsys, "predict", decoder, changed(RUN, mixed))
    assert rows["predicted"].isna().all()


@pytest.mark.parametrize("model", ["ensemble", "csp_lda", "tangent_lr"])
def test_a_common_gain_changes_no_answer_and_no_command(tmp_path, model):
    decoder = phasemi.load_decoder(saved.save(tmp_path, model))
    at_cues, steps = decoder.predict_proba(RUN), decoder.replay(RUN.copy().crop(0, 40))
    for gain in (0.5, 1.2, 1.5, 3):
        louder = changed(RUN, gain * DATA)
        np.testing.assert_allclose(decoder.predict_proba(louder), at_cues, atol=1e-4)
        pd.testing.assert_frame_equal(decoder.replay(louder.crop(0, 40)), steps, atol=1e-4)


def test_it_abstains_on_a_level_that_no_gain_explains_and_on_what_is_marked_as_bad(capsys, decoder):
    rows, _ = command(capsys, "predict", decoder, changed(RUN, DATA / 20))
    assert set(rows["note"]) == {"too small: most channels"}
    marked = RUN.copy()
    marked.annotations.append(RUN.annotations.onset[3] + 2, 0.1, "BAD_move")
    rows, _ = command(capsys, "predict", decoder, marked)
    assert list(rows.index[rows["note"].notna()]) == [3]


def test_epochs_need_no_labels_and_take_the_remembered_channels(capsys, tmp_path, plain):
    unnamed = RUN.copy().rename_channels({name: f"E{n}" for n, name in enumerate(RUN.ch_names)})
    unnamed.set_montage(None)
    epochs = mne.Epochs(unnamed, tmin=0, tmax=3, baseline=None, preload=True, verbose="error")
    decoder = saved.save(tmp_path, channels=RUN.ch_names, sfreq=128)
    np.testing.assert_allclose(
        phasemi.load_decoder(decoder).predict_proba(epochs), plain, atol=1e-4
    )
    np.savez(path := tmp_path / "unlabelled.npz", X=epochs.get_data())
    rows, printed = command(capsys, "predict", decoder, path)
    np.testing.assert_allclose(probabilities(rows), plain, atol=1e-4)
    assert rows["label"].isna().all() and "Nothing is scored" in printed


def test_recentring_undoes_new_gains_from_past_signal_alone(capsys, decoder):
    drifted = DATA * 20 * np.exp(np.random.default_rng(0).uniform(-1, 1, (len(DATA), 1)))
    rows, printed = command(capsys, "predict", decoder, changed(RUN, drifted))
    assert rows["predicted"].isna().all() and "--recentre" in printed
    rows, _ = command(capsys, "predict", decoder, changed(RUN, drifted), "--recentre")
    assert (rows["predicted"] == rows["label"]).sum() >= 8

    drifted[:, round((rows["onset"][4] + 2.5) * 128) :] *= 3
    later_changed, _ = command(capsys, "predict", decoder, changed(RUN, drifted), "--recentre")
    pd.testing.assert_frame_equal(later_changed[:5], rows[:5], check_dtype=False)


@pytest.mark.parametrize("name", ["predict", "replay"])
def test_a_training_recording_is_recognised_in_another_form(capsys, decoder, name):
    copy = saved.run_of(seed=0).crop(1).set_eeg_reference(verbose="error").resample(256)
    copy.export(path := decoder.parent / "copy.edf", verbose="error")
    rows, printed = command(capsys, name, decoder, path)
    assert "it holds 10 of the 30 training trials" in printed and "leaves 10 cues out" in printed
    assert len(rows) >= 10 and "Accuracy" not in printed
    assert "right command" not in printed and "false commands" not in printed


def test_only_the_trials_that_it_was_not_trained_on_are_scored(capsys, decoder):
    trained = saved.run_of(seed=0)
    trained.annotations.rename({"left_hand": "right_hand", "right_hand": "left_hand"})  # all wrong
    both = mne.concatenate_raws([RUN.copy(), trained], verbose="error")
    for name, beginnings in (("predict", ("Accuracy",)), ("replay", ("Of 10 trials", "A right"))):
        alone = command(capsys, name, decoder, RUN)[1].splitlines()
        rows, printed = command(capsys, name, decoder, both)
        figures = [line for line in alone if line.startswith(beginnings)]
        assert len(figures) == len(beginnings) and all(line in printed for line in figures)
        assert len(rows) >= 20 and "leaves 10 cues out" in printed

    loaded = phasemi.load_decoder(decoder)
    x = [
        mne.Epochs(raw, tmin=0, tmax=3, baseline=None).get_data(tmin=0.5, tmax=2.5)
        for raw in (RUN, trained)
    ]
    with pytest.warns(UserWarning, match="leaves 10 cues out"):
        score = loaded.score(np.concatenate(x), [*LABELS, *trained.annotations.description])
        with pytest.raises(PhasemiError, match="trained on all of these trials"):
            loaded.score(x[1], trained.annotations.description)
    assert score == loaded.score(x[0], LABELS)


def test_the_remembered_settings_read_a_file_without_names_rate_or_classes(capsys, tmp_path, plain):
    markers = np.zeros(RUN.n_times)
    markers[RUN.time_as_index(RUN.annotations.onset)] = [7 + (x == "right_hand") for x in LABELS]
    columns = ",".join([*(f"ch{number}" for number in range(len(DATA))), "Marker"])
    table = np.column_stack([DATA.T * 1e6, markers])
    np.savetxt(path := tmp_path / "new.csv", table, "%.4f", ",", header=columns, comments="")
    events = {"7": "left_hand", "8": "right_hand"}
    decoder = saved.save(tmp_path, events=events, sfreq=128, channels=RUN.ch_names)
    rows, _ = command(capsys, "predict", decoder, path)
    np.testing.assert_allclose(probabilities(rows), plain, atol=1e-3)
    assert list(rows["label"]) == LABELS

    rows, printed = command(capsys, "predict", decoder, path, "--config", "events={7: unknown}")
    assert set(rows["label"]) == {"unknown"} and "Not scored: 5 cues" in printed


def test_physionets_codes_follow_the_run_in_the_files_name(capsys, tmp_path):
    decoder, raw = saved.save(tmp_path, dataset="physionet"), RUN.copy()
    raw.annotations.rename({"left_hand": "T1", "right_hand": "T2"})
    for name, labels in (("S001R12", saved.HANDS), ("S001R06", ("hands", "feet"))):
        raw.save(path := tmp_path / f"{name}_raw.fif", verbose="error")
        assert set(command(capsys, "predict", decoder, path)[0]["label"]) == set(labels)
    rows, printed = command(capsys, "predict", decoder, raw)
    assert list(rows["label"]) == LABELS and "any T1 is taken for left_hand" in printed


def test_what_cannot_be_decoded_is_refused_with_the_remedy(capsys, decoder, tmp_path):
    assert "needs C3" in refusal(capsys, decoder, RUN.copy().drop_channels("C3"))
    assert "too low" in refusal(capsys, decoder, RUN.copy().resample(64))
    assert "none of the codes" in refusal(capsys, decoder, RUN.copy().set_annotations(None))
    assert "Did you mean 'rename'" in refusal(capsys, decoder, RUN, "--config", "renam={}")
    marked = RUN.copy()
    marked.info["bads"] = ["C4"]
    assert "C4, which is marked as bad" in refusal(capsys, decoder, marked)
    assert "C3, which is" in refusal(
        capsys, decoder, RUN, "-C", "bad_channels=[C3]", "-C", "unit=V"
    )

    layout = replace(saved.trained().layout, classes=("left_hand", "left_hand_real"))
    mixed = replace(saved.trained(), layout=layout)
    decoder = saved.save(tmp_path, decoder=mixed, events={"left_hand": "left_hand"})
    assert "--kind" in refusal(capsys, decoder, RUN)
    rows, _ = command(capsys, "predict", decoder, RUN, "--kind", "movement")
    assert set(rows["label"]) == {"left_hand_real"}


def test_python_gives_the_same_for_arrays_epochs_and_recordings(capsys, decoder):
    plain = probabilities(command(capsys, "predict", decoder, RUN)[0])
    loaded = phasemi.load_decoder(decoder)
    epochs = mne.Epochs(RUN, tmin=-1, tmax=3, baseline=None, preload=True, verbose="error")
    x = epochs.get_data(tmin=0.5, tmax=2.5)
    for given in (
        loaded.predict_proba(x),
        loaded.predict_proba(x[:, ::-1] * 1e6, ch_names=RUN.ch_names[::-1]),
        loaded.predict_proba(epochs.copy().reorder_channels(RUN.ch_names[::-1])),
        loaded.predict_proba([epochs[:4], epochs[4:]]),
        loaded.predict_proba(RUN),
        probabilities(loaded.predict_cues(decoder.parent / "new_raw.fif")),
    ):
        np.testing.assert_allclose(given, plain, atol=1e-4)
    assert loaded.score(epochs, LABELS) >= 0.9 and list(loaded.classes_) == list(saved.HANDS)

    x[2, C3] = 0
    with pytest.warns(
        UserWarning, match="abstained on 1 of 10 trials, with these notes: 'flat: C3"
    ):
        assert [label == "" for label in loaded.predict(x)] == [n == 2 for n in range(10)]
    for wrong, message in (
        (x[..., :128], "128 samples"),
        (x[:, :5], "5 channels"),
        (x[0], "shape"),
    ):
        with pytest.raises(PhasemiError, match=message):
            loaded.predict(wrong)
    with pytest.raises(PhasemiError, match="These epochs hold"):
        loaded.predict(epochs.copy().crop(0, 2))
