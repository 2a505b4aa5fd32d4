from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import signal

from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.datasets.simulated import simulate
from phasemi.preprocessing import cleaning
from phasemi.preprocessing.epoching import cut_trials
from phasemi.preprocessing.filtering import analytic, bandpass
from phasemi.preprocessing.referencing import rereference
from phasemi.preprocessing.trials import Trials
from phasemi.preprocessing.windows import window_starts
from phasemi.tasks import REST


@pytest.fixture(scope="module")
def recording():
    return simulate(per_run=3)


@pytest.mark.parametrize("seed", range(20))
def test_the_compiled_filter_equals_scipys(seed):
    rng = np.random.default_rng(seed)
    shape = [*rng.integers(1, 14, seed % 3), rng.choice([1, 2, 30, 61, 62, 500])]
    x = (100 * rng.normal(size=shape) + 40).astype(["f4", "f8", "i4", ">f8"][seed % 4])[..., ::-1]
    order, low = rng.integers(1, 7), rng.choice([1, 8])
    sos = signal.butter(order, (low, 30), "bandpass", fs=160, output="sos")
    expected = signal.sosfiltfilt(sos, x, padlen=min(shape[-1] - 1, 480 // low))
    np.testing.assert_allclose(bandpass(x, 160, (low, 30), order), expected, atol=1e-8)


def test_bandpass_equals_mne_and_shifts_no_phase():
    x = np.random.default_rng(0).normal(size=(2, 4000))
    options = {"method": "iir", "iir_params": {"order": 4, "ftype": "butter"}, "verbose": "error"}
    expected = mne.filter.filter_data(x, 160, 8, 13, **options)
    np.testing.assert_allclose(
        bandpass(x, 160, (8, 13))[:, 800:-800], expected[:, 800:-800], atol=1e-6
    )
    phase = 2 * np.pi * 10 * np.arange(640) / 160 + 0.7
    z = analytic(np.cos(phase), 160, (8, 13), margin=1)
    np.testing.assert_allclose(z, np.exp(1j * phase[160:-160]), atol=0.02)


def test_ica_removes_the_planted_blinks_and_spares_the_motor_rows(recording):
    ica, removed = cleaning.fit_ica(recording, 20, 0.7, 0)
    filtered = cleaning.filter_recording(recording, (1, 40))
    cleaned = cleaning.apply_ica(filtered, ica)
    fp1, c3 = (recording.names.index(name) for name in ("Fp1", "C3"))
    assert "Fp1+Fp2" in removed[0]
    assert np.abs(cleaned.data[fp1]).max() < 0.6 * np.abs(filtered.data[fp1]).max()
    assert np.corrcoef(cleaned.data[c3], filtered.data[c3])[0, 1] > 0.9


def test_eog_regression_leaves_nothing_of_the_eog(recording):
    cleaned = cleaning.regress_eog(replace(recording, types=["eog", *recording.types[1:]]))
    assert np.abs(np.corrcoef(cleaned.data)[0, 1:]).max() < 1e-3


def test_trials_stay_inside_their_segment_and_outliers_go():
    data = np.random.default_rng(0).normal(0, 1e-5, (3, 3000))
    data[0, 1050], data[2] = 1e-3, 0
    cues = tuple(Cue(at, "a") for at in (0, 500, 1000, 1500, 2000, 2950))
    recording = Recording.join([(data, Segment(3000, cues=cues))], 100, ["C3", "C4", "Cz"], 2)
    trials = cut_trials(recording, (0, 1), margin=0.5, reject=4)
    assert trials.notes == ["Flat channels dropped: Cz."]
    assert trials.index["trial"].tolist() == [0, 1, 3, 4]
    assert trials.quality["dropped"] == {"cut off by the end of a run": 1, "amplitude outlier": 1}
    np.testing.assert_array_equal(trials.window()[0], recording.data[:, :100])

    resting = cut_trials(recording, (0, 2), rest_segments=3)
    assert resting.quality["rest"] == "intervals"
    np.testing.assert_array_equal(resting.of([REST]).data[0], recording.data[:, 300:500])


def test_references(recording, tmp_path):
    trials = cut_trials(recording, (0, 1))
    np.testing.assert_allclose(rereference(trials, "average").data.sum(axis=1), 0, atol=1e-9)
    c3, fc3 = trials.names.index("C3"), trials.names.index("FC3")
    bipolar = rereference(trials, "bipolar").data[:, c3]
    np.testing.assert_allclose(bipolar, trials.data[:, c3] - trials.data[:, fc3], atol=1e-10)

    epochs = mne.EpochsArray(
        trials.data, mne.create_info(trials.names, 128, "eeg"), verbose="error"
    )
    epochs.set_montage("colin27_1005")
    expected = mne.preprocessing.compute_current_source_density(epochs, verbose="error").get_data()
    rereference(trials, "laplacian").save(tmp_path / "x-epo.fif")
    ours = Trials.load(tmp_path / "x-epo.fif")
    assert np.corrcoef(ours.data.ravel(), expected.ravel())[0, 1] > 0.99
    assert "needs 16 channels" in rereference(trials.pick(["C3", "C4"]), "laplacian").notes[-1]


@pytest.mark.parametrize(
    ("seconds", "sfreq", "step", "count"),
    [(4, 160, 0.25, 9), (3, 512, 0.25, 5), (4, 250, 0.125, 17), (1, 160, 0.25, 1)],
)
def test_window_counts(seconds, sfreq, step, count):
    starts, length = window_starts(seconds * sfreq, sfreq, 2, step)
    assert (len(starts), starts[-1] + length) == (count, seconds * sfreq)
