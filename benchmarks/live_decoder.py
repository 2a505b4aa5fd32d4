"""A saved decoder's step beside pyRiemann's (`make bench`), and with `--memory` its memory over an
hour (`make bench-memory`).

Uses PhysioNet subject 1 if it is in the download cache, and otherwise SIMULATED noise.
"""

import sys
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from phasemi.datasets.public import physionet
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.live.decoder import Layout, TrainedDecoder
from phasemi.live.material import Material
from phasemi.live.session import Session
from phasemi.live.stepper import Stepper
from phasemi.live.training import Training
from phasemi.models.registry import MODELS
from phasemi.paths import default_data_dir
from speed import SFREQ, compare

CLASSES = ("left_hand", "right_hand")
STEP = round(SFREQ / 2)  # samples


def subject_one() -> tuple[Recording, str]:
    request = physionet.PhysioNet().request("1", CLASSES, rest=False, first_session=False)
    files = [str(default_data_dir() / remote.path) for remote in request.remotes]
    if all(Path(file).exists() for file in files):
        return physionet.read(files), "PhysioNet subject 1"
    cues = tuple(Cue(672 + 1328 * number, CLASSES[number % 2]) for number in range(45))
    noise = np.random.default_rng(0).normal(0, 1e-5, (64, 60_000))
    pieces = [(noise, Segment(noise.shape[1], cues=cues))]
    return Recording.join(pieces, SFREQ, physionet.CHANNELS.split(), 4), "SIMULATED noise"


def trained(recording: Recording, model: str) -> tuple[TrainedDecoder, Material]:
    names = recording.names
    estimator = MODELS[model].build(sfreq=SFREQ, ch_names=names)
    layout = Layout(
        classes=CLASSES,
        channels=tuple(names),
        used_channels=tuple(estimator.used_channels() if model == "ensemble" else names),
        sfreq=SFREQ,
        window=(0.5, 2.5),
        step=0.5,
        task_seconds=4,
    )
    material = Material.of(recording, layout, drop_flagged=True)
    training = Training(material, estimator, broad_band=(1, 48))
    return training.decoder(material.trial_labels, false_per_minute=1), material


class Feed:
    """Each call gives a decoder the next half second, so that it takes one step."""

    def __init__(self, decoder: TrainedDecoder, data: np.ndarray, recentre: bool) -> None:
        self._stepper = Stepper(Session(decoder, sfreq=SFREQ, recentre=recentre))
        self._chunks = cycle(np.split(data[:, : 200 * STEP], 200, axis=1))

    def __call__(self) -> None:
        list(self._stepper.push(next(self._chunks), np.arange(STEP) / SFREQ))


def time_steps(recording: Recording) -> None:
    _, everything = trained(recording, "tangent_lr")
    trials = np.concatenate(list(everything.windows(everything.trial_ends))).astype(float) * 1e6
    sos = signal.butter(4, (8, 30), "bandpass", fs=SFREQ, output="sos")
    pipeline = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
    pipeline.fit(signal.sosfiltfilt(sos, trials), everything.trial_labels)

    def peer() -> None:
        pipeline.predict_proba(signal.sosfiltfilt(sos, trials[:1]))

    print("| one step on 64 channels | ours, ms | peer, ms | ratio |\n| --- | --- | --- | --- |")
    for model in ("ensemble", "tangent_lr", "csp_lda"):
        decoder, material = trained(recording, model)
        for recentre in (False, True) if model == "ensemble" else (False,):
            feed = Feed(decoder, material.data, recentre)
            for _ in range(250):  # until the window and the re-centring's memory are full
                feed()
            compare(f"`{model}`{', re-centred' if recentre else ''}", feed, peer, runs=100)


def watch_memory(recording: Recording) -> None:
    decoder, material = trained(recording, "ensemble")
    feed = Feed(decoder, material.data, recentre=True)
    print("| minutes replayed, with re-centring | memory, MB |\n| --- | --- |")
    for minute in range(1, 61):
        for _ in range(120):
            feed()
        if minute in (5, 15, 30, 60):
            print(f"| {minute} | {psutil.Process().memory_info().rss / 1e6:.1f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        subject, origin = subject_one()
        print(f"{origin}; one thread\n")
        (watch_memory if "--memory" in sys.argv else time_steps)(subject)
