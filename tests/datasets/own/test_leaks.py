"""No signal may sit in two trials."""

import mne
import numpy as np
import pytest
from scipy import signal, stats

from layouts import EVENTS, save, simulated_run
from own import (
    CUES,
    NAMES,
    RATE,
    RUN,
    VOLTS,
    assert_trials,
    eeg_signals,
    marker_channel,
    noted,
    read,
    refusal,
    write_edf,
)
from phasemi import cli
from phasemi.datasets.own.cues import overlap
from phasemi.preprocessing.epoching import cut_trials


@pytest.mark.parametrize(("lag", "choice"), [(2, None), (RATE + 32, "first")])
def test_a_cue_that_is_marked_again_is_one_trial(tmp_path, lag, choice):
    notes = [((at + late) / RATE, code) for at, code in CUES for late in (0, lag)]
    recording = read(tmp_path, write_edf(tmp_path / "a.edf", notes=notes), repeated_cues=choice)
    assert_trials(recording)
    assert recording.lost == {"a repeat of the cue before it": 12}


def test_trigger_bits_that_rise_and_fall_apart_are_one_event(tmp_path):
    trigger = marker_channel(width=20)
    trigger = np.select([trigger == 769, trigger == 770], [1, 3])
    for at, code in CUES:
        if code == "770":
            trigger[at], trigger[at + 20] = 1, 1
    name = write_edf(tmp_path / "a.edf", [*eeg_signals(), ("Status", "", trigger + 4096)], [])
    assert_trials(read(tmp_path, name, events={"1": "left_hand", "3": "right_hand"}))


def test_windows_never_overlap_however_close_the_cues(tmp_path):
    codes = np.random.default_rng(0).choice(list(EVENTS), 100)
    recording = read(tmp_path, write_edf(tmp_path / "a.edf", notes=list(enumerate(codes, 1))))
    recording.data[0] = np.arange(recording.data.shape[1])
    trials = cut_trials(recording, (0.5, 3))
    assert len(np.unique(trials.data[:, 0])) == trials.data[:, 0].size
    assert trials.quality["dropped"] == {"overlapping the trial before it": 66}
    assert noted(recording, "1.0 s apart")


def test_epochs_that_are_sliding_windows_give_one_trial_each(tmp_path):
    windows = [VOLTS[:, at + step : at + step + 2 * RATE] for at, _ in CUES for step in (0, 32, 64)]
    windows = [own - own.mean(axis=1, keepdims=True) for own in windows]
    labels = np.repeat([int(code) for _, code in CUES], 3)
    np.savez(tmp_path / "a.npz", X=np.array(windows, "f4"), y=labels, fs=RATE, ch_names=NAMES)
    recording = read(tmp_path, "a.npz")
    assert_trials(recording)
    assert recording.lost == {"sharing its signal with another epoch": 24}


EACH_ALONE = {
    "scaled": lambda x: 1e-5 * stats.zscore(x, axis=-1),
    "filtered": lambda x: signal.sosfiltfilt(
        signal.butter(4, (8, 30), "bandpass", fs=RATE, output="sos"), x
    ),
}


@pytest.mark.parametrize("change", EACH_ALONE)
def test_so_do_shuffled_windows_that_were_each_changed_on_their_own(tmp_path, change):
    starts = np.random.default_rng(0).permutation(
        [(at + n * 64, int(code)) for at, code in CUES for n in range(3)]
    )
    windows = EACH_ALONE[change](np.array([VOLTS[:, at : at + 2 * RATE] for at, _ in starts]))
    np.savez(tmp_path / "a.npz", X=windows, y=starts[:, 1], fs=RATE, ch_names=NAMES)
    assert read(tmp_path, "a.npz").lost == {"sharing its signal with another epoch": 24}


@pytest.mark.parametrize("shared", ["mains", "evoked", "spikes"])
def test_what_separate_epochs_have_in_common_is_no_overlap(shared):
    rng = np.random.default_rng(0)
    epochs = rng.normal(size=(60, 4, 2 * RATE))
    if shared == "mains":
        epochs += 300 * np.sin(
            2 * np.pi * 50 * np.arange(2 * RATE) / RATE + rng.uniform(0, 7, (60, 1, 1))
        )
    elif shared == "evoked":
        epochs += 5 * rng.normal(size=epochs.shape[1:])
    else:
        epochs[np.arange(60), :, rng.integers(0, 2 * RATE, 60)] += 100
    assert not overlap.shifts(list(epochs), rows=range(4))


def test_a_cropped_and_filtered_copy_is_found_under_another_subject(tmp_path):
    save(RUN, tmp_path / "a_raw.fif")
    save(RUN.copy().crop(20).filter(8, 30, verbose="error"), tmp_path / "b_raw.fif")
    assert "is the same recording" in refusal(tmp_path, "1\ta_raw.fif", "2\tb_raw.fif")


DERIVED = {
    "filt_raw.fif": lambda raw: raw.filter(8, 30),
    "causal_raw.fif": lambda raw: raw.filter(1, 40, method="iir", phase="forward"),
    "ref_raw.fif": lambda raw: raw.set_eeg_reference().resample(100).crop(40).pick(NAMES[2:]),
    "cut-epo.fif": lambda raw: mne.Epochs(raw, tmin=-0.5, tmax=2, preload=True),
}


@pytest.mark.parametrize("name", DERIVED)
def test_what_is_made_from_a_recording_is_the_same_recording(tmp_path, name, monkeypatch):
    save(RUN, tmp_path / "eeg/sub-1_raw.fif")
    with mne.use_log_level("error"):
        DERIVED[name](RUN.copy()).save(tmp_path / f"eeg/sub-1_{name}")
    message = refusal(tmp_path, "1\teeg/sub-1_raw.fif", f"2\teeg/sub-1_{name}")
    assert "row 3" in message and "is the same recording as" in message
    monkeypatch.chdir(tmp_path)
    assert cli.main(["init", "eeg"]) == 0
    assert (tmp_path / "recordings.tsv").read_text().count(".fif") == 1
    assert "sub-1_raw.fif" in (tmp_path / "recordings.tsv").read_text()


def test_other_runs_and_other_parts_of_a_run_are_not(tmp_path):
    parts = [RUN.copy().crop(0, 60), RUN.copy().crop(61), simulated_run(run=2, channels=NAMES)]
    names = [save(raw, tmp_path / f"{n}_raw.fif").name for n, raw in enumerate(parts)]
    assert len(read(tmp_path, *names).segments) == 3


def test_signal_that_is_stored_twice_within_a_file_or_in_two_crops(tmp_path):
    twice = mne.concatenate_raws([RUN.copy(), RUN.copy()], verbose="error")
    recording = read(tmp_path, save(twice, tmp_path / "a_raw.fif").name, repeated_cues="separate")
    assert_trials(recording)
    assert recording.lost == {"a copy of an earlier trial": 12}
    save(RUN.copy().crop(0, 70), tmp_path / "b_raw.fif")
    save(RUN.copy().crop(55), tmp_path / "c_raw.fif")
    assert "is the same recording" in refusal(tmp_path, "1\tb_raw.fif", "1\tc_raw.fif")
