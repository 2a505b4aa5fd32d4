"""Senders and listeners for `phasemi live`, built on mne-lsl. `test_lsl.py` runs this file in a
network namespace that has only loopback, and it refuses to run anywhere else."""

import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np

if [name for _, name in socket.if_nameindex()] != ["lo"]:
    sys.exit("LSL may run only in a network namespace that has nothing but loopback.")

from mne_lsl.lsl import StreamInfo, StreamInlet, StreamOutlet, local_clock, resolve_streams
from mne_lsl.player import PlayerLSL

RAW = mne.io.read_raw_fif("new_raw.fif", preload=True, verbose="error")
RATE = round(RAW.info["sfreq"])


def start_live(*arguments):
    live = ["-m", "phasemi", "live", "decoder.npz", "--stream", "amp", "--out", "live.csv"]
    printed = Path("printed.txt").open("w")  # noqa: SIM115
    return subprocess.Popen([sys.executable, *live, *arguments], stdout=printed, stderr=printed)


def listen(name):
    (info,) = resolve_streams(timeout=60, name=name)
    inlet = StreamInlet(info)
    inlet.open_stream(timeout=10)
    return inlet


def drained(inlet):
    samples, stamps = inlet.pull_chunk(timeout=0.5, max_samples=100_000)
    return {"samples": np.array(samples).tolist(), "stamps": np.array(stamps).tolist()}


def rows():
    return max(len(Path("live.csv").read_text().splitlines()) - 1, 0)


def player():
    """mne-lsl's player sends the recording, while all three streams are recorded."""
    live = start_live()
    inlets = {name: listen(name) for name in ("phasemi-amp", "phasemi-amp-commands")}
    labels = inlets["phasemi-amp"].get_sinfo().get_channel_names()
    with PlayerLSL(RAW.copy(), chunk_size=16, n_repeat=1, name="amp", annotations=False):
        inlets["amp"], deadline = listen("amp"), time.monotonic() + 45
        while rows() < 36 and time.monotonic() < deadline:
            time.sleep(0.2)
        heard = {name: drained(inlet) for name, inlet in inlets.items()}
        live.send_signal(signal.SIGINT)
        heard |= {"status": live.wait(20), "labels": labels}
    Path("heard.json").write_text(json.dumps(heard))


def outlet(names, rate=RATE):
    info = StreamInfo("amp", "EEG", len(names), rate, "float32", "amp")
    info.set_channel_names(names)
    stream = StreamOutlet(info)
    assert stream.wait_for_consumers(60)
    return stream


def send(stream, seconds, clock, pace=0.1, unit=1e-6):
    """Each chunk holds half a second. `pace` is the time between two. Returns the new clock."""
    data = np.ascontiguousarray(RAW.get_data().T[:, ::-1] / unit, np.float32)
    for chunk in np.split(data[: seconds * RATE], 2 * seconds):
        stamps = clock + np.arange(len(chunk)) / RATE
        stream.push_chunk(chunk, stamps)
        clock += 0.5
        time.sleep(pace)
    return clock


def faults():
    """A stream in µV, with its channels reversed, loses signal, bursts, goes and comes back."""
    live = start_live()
    stream = outlet(RAW.ch_names[::-1])
    clock = send(stream, 6, local_clock())
    clock = send(stream, 6, clock + 1)
    live.send_signal(signal.SIGSTOP)
    send(stream, 8, clock, pace=0)
    time.sleep(0.5)
    live.send_signal(signal.SIGCONT)
    time.sleep(2)
    del stream
    stream = outlet(RAW.ch_names[::-1])
    send(stream, 6, local_clock())
    time.sleep(1)
    live.send_signal(signal.SIGINT)
    Path("heard.json").write_text(json.dumps({"status": live.wait(20)}))


def wrong_rate():
    """A stream that states 160 Hz, while its stamps and its signal are at the recording's rate."""
    live = start_live(*sys.argv[2:])
    stream = outlet(RAW.ch_names[::-1], rate=160)
    send(stream, 10, local_clock(), pace=0.2)
    time.sleep(1)
    live.send_signal(signal.SIGINT)
    Path("heard.json").write_text(json.dumps({"status": live.wait(20)}))


def picked_columns():
    """A stream without 10-05 names, for a decoder that remembers its EEG's positions and unit."""
    live = start_live()
    stream = outlet([f"ch{n}" for n in range(len(RAW.ch_names))])
    send(stream, 6, local_clock(), pace=0.2, unit=3e-8)
    time.sleep(1)
    live.send_signal(signal.SIGINT)
    Path("heard.json").write_text(json.dumps({"status": live.wait(20)}))


def other_channels():
    """A stream with 10-05 names of its own, which lacks C3. `channels` must not paper over that."""
    info = StreamInfo("amp", "EEG", len(RAW.ch_names), RATE, "float32", "amp")
    info.set_channel_names(["POz" if name == "C3" else name for name in RAW.ch_names])
    stream = StreamOutlet(info)
    live = start_live("--config", f"channels={RAW.ch_names}")
    Path("heard.json").write_text(json.dumps({"status": live.wait(60)}))
    del stream


if __name__ == "__main__":
    # A shell starts its background jobs with Ctrl-C ignored, and our children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    scenes = (player, faults, wrong_rate, picked_columns, other_channels)
    {scene.__name__: scene for scene in scenes}[sys.argv[1]]()
