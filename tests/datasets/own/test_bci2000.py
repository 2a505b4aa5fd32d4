"""BCI2000's .dat, and the other formats that share an ending."""

import mne
import numpy as np
import pytest

from own import CUES, NAMES, RATE, VOLTS, assert_trials, marker_channel, read, refusal, write_text
from phasemi.datasets.own.formats import bci2000

HELD = marker_channel(width=3 * RATE)
LISTED = f"8 {' '.join(NAMES)}"
GAINS, OFFSETS = np.linspace(0.02, 0.04, 8), np.arange(8) * 100


def write(path, states, form="int16", gain="{}", names=LISTED, version="1.1"):
    """Each state has 11 bits, so that most straddle bytes. `gain` formats µV, or with mV those."""
    steps = VOLTS.T * 1e6 / GAINS + OFFSETS
    values = np.ascontiguousarray(steps if form == "float32" else steps.round(), form)
    states = {"Running": np.ones_like(HELD), "StimulusTime": np.arange(len(HELD)) // 8} | states
    bits = np.hstack([own[:, None] >> np.arange(11) & 1 for own in states.values()])
    vector = np.packbits(bits, axis=1, bitorder="little")
    gains = " ".join(gain.format(own / 1000 if "mV" in gain else own) for own in GAINS)
    lines = [
        "[ State Vector Definition ] ",
        *(f"{name} 11 0 {11 * n // 8} {11 * n % 8}" for n, name in enumerate(states)),
        "[ Parameter Definition ] ",
        f"Source:Signal%20Properties int SamplingRate= {RATE}Hz 256Hz 1 % // in Hz",
        f"Source list ChannelNames= {names} // list of channel names",
        f"Source floatlist SourceChOffset= 8 {' '.join(map(str, OFFSETS))} 0 % %",
        f"Source floatlist SourceChGain= 9 {gains} 1 0.003 % % // A/D units to µV",
    ]
    first = f"HeaderLen= 2000 SourceCh= 8 StatevectorLen= {vector.shape[1]}"
    if version == "1.1":
        first = f"BCI2000V= 1.1 {first} DataFormat= {form}"
    header = "\r\n".join([first, *lines]).encode("cp1252").ljust(1996) + b"\r\n\r\n"
    path.write_bytes(header + np.hstack([values.view("u1"), vector]).tobytes())
    return path.name


@pytest.mark.parametrize(
    ("state", "layout"),
    [
        ("StimulusCode", {"version": "1.0"}),
        ("TargetCode", {"form": "int32", "gain": "{}muV"}),
        ("TargetCode", {"form": "float32", "gain": "{}mV"}),
        ("StimulusCode", {"names": "{ a b c d e f g h } " + " ".join(NAMES)}),
    ],
)
def test_names_gains_offsets_and_states(tmp_path, state, layout):
    assert_trials(read(tmp_path, write(tmp_path / "a.dat", {state: HELD}, **layout)))
    assert np.abs(bci2000.read(tmp_path / "a.dat", None).data[0, :8] - VOLTS).max() < 3e-8


def test_the_steps_and_the_state_are_those_that_mne_reads(tmp_path):
    write(path := tmp_path / "a.dat", {"StimulusCode": HELD})
    theirs = mne.io.read_raw_bci2k(path, preload=True, verbose="error").get_data()
    ours = bci2000.read(path, None).data[0]
    np.testing.assert_allclose(ours[:8].T * 1e6 / GAINS + OFFSETS, theirs[:8].T, atol=1e-6)
    np.testing.assert_array_equal(ours[-1], theirs[-1])


def test_stim_channel_names_a_state(tmp_path):
    swapped = np.where(HELD, 769 + 770 - HELD, 0)
    write(tmp_path / "a.dat", {"StimulusCode": swapped, "TargetCode": HELD}, names="0")
    assert "Set `stim_channel`" in refusal(tmp_path, "1\ta.dat")
    assert_trials(read(tmp_path, "a.dat", stim_channel="TargetCode", channels=NAMES))
    write(tmp_path / "b.dat", {"Side": HELD, "StimulusCode": 0 * HELD})
    assert "Such codes stand in Side." in refusal(tmp_path, "1\tb.dat")
    assert_trials(read(tmp_path, "b.dat", stim_channel="Side"), CUES)


def test_the_error_is_that_of_the_files_own_format(tmp_path):
    write(path := tmp_path / "a.dat", {"StimulusCode": HELD})
    whole = path.read_bytes()
    path.write_bytes(whole[:-3])
    assert "truncated" in refusal(tmp_path, "1\ta.dat")
    path.write_bytes(whole.replace(b"SourceChGain", b"SourceChLost"))
    assert "gain or offset" in refusal(tmp_path, "1\ta.dat")
    (tmp_path / "a.cnt").write_bytes(b"Version 3.0".ljust(2000, b"\0"))
    with pytest.raises(Exception) as neuroscan:
        mne.io.read_raw_cnt(tmp_path / "a.cnt", verbose="error")
    assert " ".join(str(neuroscan.value).split()[:5]) in refusal(tmp_path, "1\ta.cnt")


def test_a_dat_file_may_be_a_table(tmp_path):
    columns = [*VOLTS * 1e6, marker_channel()]
    write_text(tmp_path / "a.dat", [" ".join([*NAMES, "Marker"])], columns, " ")
    assert_trials(read(tmp_path, "a.dat", sfreq=RATE))
