"""A FIF file's projectors are applied as `mne.Epochs` applies them."""

import mne
import numpy as np
import pytest

from own import CUES, NAMES, RATE, RUN, VOLTS, cues_of, marker_channel, read, refusal
from phasemi.datasets.own.formats.through_mne import from_raw

EVENTS = np.array([(at, 0, int(code)) for at, code in CUES])


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def with_projectors():
    raw = RUN.copy().set_channel_types({"Pz": "eog"})
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1))
    return raw.set_eeg_reference(projection=True)


def epochs_of(raw, **options):
    return mne.Epochs(raw, EVENTS, {"769": 769, "770": 770}, 0, 3, None, preload=True, **options)


@pytest.mark.parametrize("stored", ["raw", "applied", "epochs"])
@pytest.mark.parametrize("bad", ["none", "in the file", "in the config"])
def test_the_trials_are_those_of_mne(tmp_path, stored, bad):
    raw = with_projectors()
    if stored == "applied":
        raw.apply_proj()
    raw.info["bads"] = ["FC3"] if bad == "in the file" else []
    name = "a-epo.fif" if stored == "epochs" else "a_raw.fif"
    (epochs_of(raw, proj=False) if stored == "epochs" else raw).save(tmp_path / name)
    recording = read(tmp_path, name, bad_channels=["FC3"] if bad == "in the config" else [])

    raw.info["bads"] = [] if bad == "none" else ["FC3"]
    assert ("FC3" in recording.names) == (bad == "none")
    expected = epochs_of(raw).get_data(recording.names)[..., :RATE]
    ours = np.array([recording.data[:, at : at + RATE] for at, _ in cues_of(recording)])
    assert np.ptp(ours - expected, axis=-1).max() < 1e-9


def test_a_bad_channels_gaps_do_not_spread_and_the_users_raw_stays_as_it_is():
    raw = with_projectors()
    raw[0, :] = np.nan
    raw.info["bads"] = NAMES[:1]
    assert np.isfinite(from_raw(raw).data[0, 1:]).all()
    assert np.array_equal(raw.get_data()[1:], VOLTS[1:]) and not raw.proj


def test_a_marker_channel_is_not_mixed_into_the_eeg(tmp_path):
    info = mne.create_info([*NAMES, "Trigger"], RATE, "eeg")
    raw = mne.io.RawArray(np.vstack([VOLTS, marker_channel(RATE)]), info)
    raw.set_eeg_reference(projection=True).set_annotations(RUN.annotations)
    raw.save(tmp_path / "a_raw.fif")
    assert "mix the EEG with Trigger" in refusal(tmp_path, "1\ta_raw.fif", unit="V")
    recording = read(tmp_path, "a_raw.fif", bad_channels=["Trigger"])
    assert np.ptp(recording.data - (VOLTS - VOLTS.mean(axis=0)), axis=1).max() < 1e-9
