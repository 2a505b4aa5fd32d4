"""Which channels are EEG, and where they are."""

import mne
import numpy as np
import pytest

from layouts import save
from own import (
    NAMES,
    RATE,
    RUN,
    VOLTS,
    assert_trials,
    eeg_signals,
    marker_channel,
    noted,
    read,
    write_edf,
)
from phasemi import montage
from phasemi.datasets import placing
from phasemi.errors import PhasemiError

SAMPLES = VOLTS.shape[1]
NOISE = np.random.default_rng(0).normal(0, 20, 8 * SAMPLES)
OTHERS = {
    "state": ("Foo", "uV", marker_channel(width=3 * RATE)),
    "state with an electrode's name": ("Oz", "uV", marker_channel(width=3 * RATE)),
    "noisy state": ("Foo", "uV", marker_channel(width=3 * RATE) / 20 + NOISE[:SAMPLES]),
    "counter": ("P3", "uV", np.arange(SAMPLES) % 129),
    "contact quality": ("CQ_C3", "uV", NOISE[:SAMPLES]),
    "faster": ("Leg", "uV", NOISE),
    "slower": ("Finger", "%", 97 + NOISE[: SAMPLES // RATE] / 20),
    "stored twice": eeg_signals()[4],
}


@pytest.mark.parametrize("kind", OTHERS)
def test_what_is_not_eeg_is_set_aside_with_a_note(tmp_path, kind):
    recording = read(tmp_path, write_edf(tmp_path / "a.edf", [*eeg_signals(), OTHERS[kind]]))
    assert_trials(recording)
    assert noted(recording, "set aside", OTHERS[kind][0])


def test_a_word_among_numbered_channels_is_no_electrode(tmp_path):
    names = [f"Ch{number}" for number in range(8)]
    signals = [
        (name, "uV", values) for name, (_, _, values) in zip(names, eeg_signals(), strict=True)
    ]
    force = ("Force", *OTHERS["noisy state"][1:])
    assert_trials(read(tmp_path, write_edf(tmp_path / "a.edf", [*signals, force])), names=names)


def test_the_user_can_overrule_that(tmp_path):
    name = write_edf(tmp_path / "a.edf", [*eeg_signals(), ("EXG1", "uV", NOISE[:SAMPLES])])
    assert read(tmp_path, name, eeg_channels=["EXG1"]).names == [*NAMES, "EXG1"]
    assert read(tmp_path, name, rename={"EXG1": "Oz"}).names == [*NAMES, "Oz"]


def test_two_different_channels_of_one_name_are_refused(tmp_path):
    name = write_edf(tmp_path / "a.edf", [*eeg_signals(), ("C3", "uV", NOISE[:SAMPLES])])
    with pytest.raises(PhasemiError, match="C3-0, C3-1 name the same electrode"):
        read(tmp_path, name)
    assert_trials(read(tmp_path, name, bad_channels=["C3-1"], rename={"C3-0": "C3"}))


@pytest.mark.parametrize(
    ("cap", "expected"),
    [  # from the makers' charts
        ("biosemi128", {"D19": "C3", "B22": "C4", "A1": "Cz", "C29": "Fp1", "C7": "F8"}),
        ("GSN-HydroCel-129", {"E36": "C3", "E104": "C4", "Cz": "Cz"}),
    ],
)
def test_sites_go_by_position(cap, expected):
    names = list(montage.standard_positions(cap))
    renamed = dict(zip(names, placing.in_montage(names, cap).names, strict=True))
    assert expected.items() <= renamed.items() and len(set(renamed.values())) == len(names)


@pytest.mark.parametrize("options", [{"montage": "BioSemi64"}, {}])
def test_biosemis_labels_for_its_64_channel_cap(tmp_path, options):
    labels = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]
    noise = np.random.default_rng(0).normal(0, 20, (64, SAMPLES))
    signals = [(label, "uV", own) for label, own in zip(labels, noise, strict=True)]
    recording = read(tmp_path, write_edf(tmp_path / "a.edf", signals), **options)
    assert recording.names == list(montage.standard_positions("biosemi64"))
    assert np.isfinite(recording.positions).all()


def test_a_montage_that_matches_nothing_is_an_error(tmp_path):
    with pytest.raises(PhasemiError, match="montage biosemi128 has 2 of these 8"):
        read(tmp_path, write_edf(tmp_path / "a.edf"), montage="biosemi128")


def test_a_files_positions_come_before_its_names_unless_only_their_axes_differ(tmp_path):
    true = montage.lookup(NAMES)

    def names(stored, positions):
        info = montage.make_info(stored, "eeg", RATE, positions)
        raw = mne.io.RawArray(VOLTS, info, verbose="error").set_annotations(RUN.annotations)
        return read(tmp_path, save(raw, tmp_path / "a_raw.fif").name).names

    assert names([f"E{n}" for n in range(8)], true)[4:7] == ["C3", "Cz", "C4"]
    assert names(np.roll(NAMES, 3).tolist(), true)[4:7] == ["C3", "Cz", "C4"]
    assert names(NAMES, 1000 * true[:, [1, 0, 2]] * (1, -1, 1)) == NAMES


@pytest.mark.parametrize("unit", [1, 1e6])
def test_mains_noise_is_noted_and_not_taken_for_a_unit(tmp_path, unit):
    hum = 2e-3 * np.sin(2 * np.pi * 50 * np.arange(SAMPLES) / RATE)
    raw = mne.io.RawArray(unit * (VOLTS + hum), RUN.info, verbose="error")
    recording = read(
        tmp_path, save(raw.set_annotations(RUN.annotations), tmp_path / "a_raw.fif").name
    )
    assert noted(recording, "50 Hz") and recording.data.std() == pytest.approx(hum.std(), rel=0.01)
