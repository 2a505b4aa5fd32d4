import mne
import numpy as np
import pytest
from moabb.datasets import BNCI2014_001, Cho2017
from sklearn.model_selection import cross_val_score

from layouts import save
from phasemi.connectivity.planes import window_planes
from phasemi.datasets.decimation import decimated
from phasemi.datasets.public import bci2a, cho2017, physionet
from phasemi.datasets.recording import Cue, Recording, Segment, resample
from phasemi.datasets.simulated import simulate
from phasemi.models import CSPLDAClassifier
from phasemi.preprocessing.cleaning import filter_recording
from phasemi.preprocessing.epoching import cut_trials
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.read import Read
from public_files import write_bci2a, write_cho
from running import planned


def centred(x):
    return x - x.mean(axis=-1, keepdims=True)


def moabb_trials(dataset, raws, seconds):
    """Signals and labels as MOABB's loader has them, from the start of its interval."""
    labels = {code: name for name, code in dataset.event_id.items()}
    signals, names = [], []
    for raw in raws:
        for sample, _, code in mne.find_events(raw, verbose="error"):
            start = sample + round(dataset.interval[0] * raw.info["sfreq"])
            stop = start + round(seconds * raw.info["sfreq"])
            signals.append(raw.get_data(["eeg", "eog"], start, stop))
            names.append(labels[code])
    return centred(np.array(signals)), names


def test_bci2a_equals_moabb(tmp_path):
    recording = bci2a.read(write_bci2a(tmp_path))
    sessions = BNCI2014_001()._get_single_subject_data(1)
    raws = [raw for runs in sessions.values() for raw in runs.values()]
    signals, labels = moabb_trials(BNCI2014_001(), raws, 4)

    trials = cut_trials(recording, (0, 4))
    assert trials.names == raws[0].ch_names[:25]
    assert trials.index["label"].tolist() == labels
    np.testing.assert_allclose(centred(trials.data), signals, atol=1e-10)
    assert trials.types[22:] == ["eog"] * 3
    assert trials.index["session"].tolist() == ["T"] * 16 + ["E"] * 16
    assert cut_trials(recording, (0, 4), reject=4).quality["dropped"] == {
        "flagged by the dataset": 4
    }


def test_cho_equals_moabb_and_adds_what_moabb_leaves_out(tmp_path):
    recording = cho2017.read([write_cho(tmp_path)])
    raw = Cho2017()._get_single_subject_data(1)["0"]["0"]
    signals, labels = moabb_trials(Cho2017(), [raw], 3)

    trials = cut_trials(recording, (0, 3), rest_segments=30)
    imagined = trials.of(["left_hand", "right_hand"])
    assert imagined.names == raw.ch_names[:64]
    assert imagined.index["label"].tolist() == labels
    np.testing.assert_allclose(centred(imagined.data), signals, atol=1e-8)
    assert len(trials.of(["left_hand_real", "right_hand_real"]).data) == 6
    assert len(trials.of(["(rest)"]).data) == 6
    cues = [cue for segment in recording.segments for cue in segment.cues]
    assert [n for n, cue in enumerate(cues) if cue.flagged] == [0, 3, 6 + 1]


def test_cho_trials_are_cut_apart_before_filtering(tmp_path):
    filtered = filter_recording(cho2017.read([write_cho(tmp_path)]), (1, 48))
    assert np.abs(filtered.data).max() < 2e-4  # the steps between trials are 5e-3


def physionet_run(folder, run, sfreq=160):
    names = [f"{name.capitalize():.<4}" for name in physionet.CHANNELS.split()]
    data = np.random.default_rng(run).normal(0, 2e-5, (64, 30 * sfreq))
    raw = mne.io.RawArray(data, mne.create_info(names, sfreq, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([0, 4, 8, 12], 4, ["T0", "T1", "T0", "T2"]))
    return str(save(raw, folder / f"S001R{run:02d}.edf"))


def test_physionet_labels_depend_on_the_run_and_odd_runs_are_said(tmp_path):
    files = [physionet_run(tmp_path, run) for run in (1, 3, 4, 5)] + [
        physionet_run(tmp_path, 6, 128)
    ]
    recording = physionet.read(files)
    assert recording.names == physionet.CHANNELS.split()
    assert [[cue.label for cue in segment.cues] for segment in recording.segments] == [
        [],  # a stray T1 in a baseline is no trial
        ["left_hand_real", "right_hand_real"],
        ["left_hand", "right_hand"],
        ["hands_real", "feet_real"],
        ["hands", "feet"],
    ]
    assert [cue.sample for cue in recording.segments[-1].cues] == [4 * 160, 12 * 160]
    assert "Run 6 was recorded at 128 Hz and is resampled to 160 Hz." in recording.notes
    assert "Run 4 holds 2 trials, not the usual 15." in recording.notes


@pytest.mark.parametrize(
    ("labels", "rest", "runs"),
    [
        (["left_hand", "right_hand"], False, [4, 8, 12]),
        (["left_hand", "right_hand"], True, [1, 4, 8, 12]),
        (["feet", "feet_real"], False, [5, 6, 9, 10, 13, 14]),
    ],
)
def test_only_the_runs_of_a_task_are_requested(labels, rest, runs):
    request = physionet.PhysioNet().request("7", labels, rest, False)
    assert [remote.run for remote in request.remotes] == runs


def test_precue_fits_into_the_short_pause_of_two_physionet_subjects():
    config = {"studies": "phase", "datasets": "physionet", "subjects": {"physionet": [1, 88, 92]}}
    seconds = {stage.subject: stage.seconds for stage in planned(config).of_type(BeforeCue)}
    assert seconds == {"1": 2, "88": 1.26, "92": 1.26}


def test_urls_are_those_of_mne_and_moabb():
    from mne.datasets.eegbci.eegbci import EEGMI_URL
    from moabb.datasets.bnci.base import BNCI_URL
    from moabb.datasets.gigadb import GIGA_URL

    assert (EEGMI_URL, f"{BNCI_URL}001-2014/", GIGA_URL) == (physionet.URL, bci2a.URL, cho2017.URL)


def test_a_recording_survives_its_fif_file(tmp_path):
    recording = simulate(per_run=2)
    recording.save(tmp_path / "x_raw.fif")
    again = Recording.load(tmp_path / "x_raw.fif")
    assert (again.segments, again.names, again.notes) == (
        recording.segments,
        recording.names,
        ["Simulated data."],
    )
    np.testing.assert_array_equal(again.data, recording.data)
    np.testing.assert_allclose(again.positions, recording.positions, atol=1e-6)


def test_cho_is_decimated_only_as_far_as_the_band_allows():
    def rate(high):
        config = {"studies": "benchmark", "datasets": "cho2017", "benchmark": {"band": [1, high]}}
        return planned(config | {"subjects": {"cho2017": [1]}}).of_type(Read)[0].size.sfreq

    assert [rate(high) for high in (30, 48, 70, 100)] == [128, 128, 256, 512]


def test_decimation_keeps_the_band_and_the_cue_and_folds_nothing_into_it():
    times = (np.arange(3584) - 1023) / 512
    wanted = np.cos(2 * np.pi * np.array([[11], [47]]) * times)
    pieces = [(wanted + np.cos(2 * np.pi * 100 * times), Segment(3584, cues=(Cue(1023, "a"),)))]
    trials = cut_trials(decimated(Recording.join(2 * pieces, 512, ["C3", "C4"], 3), 4), (0, 3))
    assert trials.sfreq == 128
    np.testing.assert_allclose(trials.data, 2 * [wanted[:, 1023::4][:, :384]], atol=5e-3)


def test_decimation_leaves_connectivity_and_scores_where_they_were():
    source = simulate(per_run=6)
    pieces = []
    for span, segment in source.spans()[1:4]:
        data, segment = resample(source.data[:, span], segment, 128, 512)
        for cue in segment.cues:
            one = Segment(2559, cues=(Cue(1023, cue.label),))
            pieces.append((data[:, cue.sample - 1023 : cue.sample + 1536], one))
    full = Recording.join(pieces, 512, source.names, 3)
    planes, accuracies = [], []
    for recording in (full, decimated(full, 4)):
        trials = cut_trials(filter_recording(recording, (8, 30)), (0.5, 2.5))
        trials = trials.of(["left_hand", "right_hand"])
        measures = ["pcc", "coherence", "plv"]
        planes.append(window_planes(trials.data, trials.sfreq, measures, (8, 30), 2, 1))
        decoder = CSPLDAClassifier(trials.sfreq)
        accuracies.append(cross_val_score(decoder, trials.data, trials.index["label"]).mean())
    assert np.abs(planes[0] - planes[1]).mean() < 0.005
    assert accuracies[0] == pytest.approx(accuracies[1], abs=0.03)


@pytest.mark.parametrize(("outlier", "bytes_per_sample"), [(0, 2), (1, 4)])
def test_a_compact_file_is_faithful_or_else_not_compact(tmp_path, outlier, bytes_per_sample):
    recording = filter_recording(simulate(per_run=2), (1, 48))
    recording.data[3, 100] += outlier
    recording.save(tmp_path / "a_raw.fif", compact=True)
    assert round((tmp_path / "a_raw.fif").stat().st_size / recording.data.size) == bytes_per_sample
    error = Recording.load(tmp_path / "a_raw.fif").data - recording.data
    assert np.all(error.std(axis=1) < 1e-3 * recording.data.std(axis=1))


@pytest.mark.parametrize(
    ("flaw", "lost"),
    [
        ({"movement_left": np.zeros((68, 100))}, "movement trials are left out"),
        ({"movement_event": np.zeros(3 * 3584)}, "movement trials are left out"),
        ({"n_movement_trials": np.zeros((0, 0))}, "movement trials are left out"),
        ({"rest": np.zeros((0, 0))}, "no rest recording"),
        ({"bad_trial_indices": 0}, "no trial is flagged"),
    ],
)
def test_a_flaw_in_one_part_of_cho_spares_the_others(tmp_path, flaw, lost):
    recording = cho2017.read([write_cho(tmp_path, **flaw)])
    labels = [cue.label for segment in recording.segments for cue in segment.cues]
    assert labels.count("left_hand") == labels.count("right_hand") == 6
    assert len(labels) == (12 if "movement" in lost else 18)
    assert len(recording.notes) == 1 and lost in recording.notes[0]
