"""A simulated cohort with a planted ground truth.

Cortical sources reach the scalp through a Gaussian lead field (volume conduction):

- 1/f background sources everywhere, blinks at the forehead, and white sensor noise;
- a mu and a beta rhythm at the left hand area, the right hand area and the vertex, which
  desynchronise under their own class (`DESYNCHRONISED`) and lock to each other at lags that
  depend on the class (`LAGS`);
- a wave that travels over the whole scalp during the task, and more faintly at rest.

Subject 1 is good, 2 middling, 3 poor, 4 good, and so on. Ability scales all the planted effects
and the resting rhythm. `effect=0` plants nothing: neither classes nor groups differ.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from phasemi import montage
from phasemi.datasets.order import FileOrder
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.datasets.source import Description, Reader, Request, Source, numbered
from phasemi.tasks import executed

CHANNELS = "Fp1 Fp2 AF7 AF8 F7 F3 Fz F4 F8 FC3 FCz FC4 C5 C3 Cz C4 C6 CP3 CPz CP4 P3 Pz P4 Oz"
SFREQ = 128.0
SITES = ("C3", "Cz", "C4")
#: Share of each site's rhythm that a class suppresses.
DESYNCHRONISED = {
    "left_hand": (0, 0, 1),
    "right_hand": (1, 0, 0),
    "hands": (1, 0, 1),
    "feet": (0, 1, 0),
}
#: Phase of each site's rhythm behind a common driver, in quarter turns.
LAGS = {
    "left_hand": (1, 0, -1),
    "right_hand": (-1, 0, 1),
    "hands": (1, 0, 1),
    "feet": (-1, 0, -1),
}
ABILITY = (1.0, 0.68, 0.15)
IMAGERY_RUNS, MOVEMENT_RUNS = 3, 2
TASK_SECONDS, PAUSE_SECONDS, REST_SECONDS = 3.0, 2.5, 62.0


def planted_group(subject: int) -> int:
    """0 for the good subjects, 1 for the middling, 2 for the poor."""
    return (subject - 1) % 3


class Simulated(Source):
    simulated = True

    def __init__(self, subjects: int, trials: int, effect: float, seed: int) -> None:
        self.subjects = numbered(subjects)
        self.per_run = -(-trials // IMAGERY_RUNS)
        self.effect, self.seed = effect, seed

    def describe(self, subject: str) -> Description:
        counts = dict.fromkeys(LAGS, self.per_run * IMAGERY_RUNS)
        counts |= {executed(label): self.per_run * MOVEMENT_RUNS for label in LAGS}
        seconds = sum(counts.values()) * (TASK_SECONDS + PAUSE_SECONDS) + REST_SECONDS
        order = []
        for run in range(1, IMAGERY_RUNS + MOVEMENT_RUNS + 1):
            labels = tuple(map(executed, LAGS)) if run > IMAGERY_RUNS else tuple(LAGS)
            order.append(FileOrder(run=str(run), labels=labels * self.per_run))
        return Description(
            eeg=tuple(CHANNELS.split()),
            sfreq=SFREQ,
            counts=counts,
            task_seconds=TASK_SECONDS,
            seconds=seconds,
            pause=PAUSE_SECONDS,
            order=tuple(order),
            has_rest=True,
            runs=IMAGERY_RUNS,
        )

    def request(
        self, subject: str, labels: Collection[str], rest: bool, first_session: bool
    ) -> Request:
        simulation = Simulation(
            subject=int(subject), per_run=self.per_run, effect=self.effect, seed=self.seed
        )
        return Request(reader=simulation)


@dataclass(frozen=True, kw_only=True)
class Simulation(Reader):
    subject: int
    per_run: int
    effect: float
    seed: int

    def read(self, files: Sequence[str]) -> Recording:
        return simulate(
            subject=self.subject, per_run=self.per_run, effect=self.effect, seed=self.seed
        )


def _noise(rng: np.random.Generator, rows: int, gain: np.ndarray) -> np.ndarray:
    """Analytic noise with the amplitude spectrum `gain`; its real part has unit variance."""
    spectrum = rng.standard_normal((rows, len(gain), 2)).view(complex)[..., 0] * gain
    signal = np.fft.ifft(spectrum)
    return signal / signal.real.std(axis=1, keepdims=True)


def _lead_field(sensors: np.ndarray, sources: np.ndarray, width: float) -> np.ndarray:
    distance = np.linalg.norm(sensors[:, None] - sources[None], axis=-1)
    return np.exp(-0.5 * (distance / width) ** 2)


def _run(
    rng: np.random.Generator,
    sensors: np.ndarray,
    samples: int,
    trials: Sequence[tuple[int, str]],
    ability: float,
    vigour: float,
) -> np.ndarray:
    """One run, (channels, samples) in volts. `vigour` scales the task's effects."""
    freqs = np.fft.fftfreq(samples, 1 / SFREQ)
    ramp = np.minimum(1, np.hanning(round(TASK_SECONDS * SFREQ)) * 12)
    task, suppressed = np.zeros(samples), np.zeros((3, samples))
    lag = np.zeros((3, samples))
    for start, label in trials:
        during = slice(start, start + len(ramp))
        task[during] = ramp * ability * vigour
        suppressed[:, during] = np.outer(DESYNCHRONISED[label], task[during])
        lag[:, during] = np.pi / 2 * np.array(LAGS[label])[:, None]

    pink = (freqs > 0) / np.sqrt(np.maximum(np.abs(freqs), 1))
    signal = 7 * _lead_field(sensors, sensors, 0.035) @ _noise(rng, len(sensors), pink).real
    motor = _lead_field(sensors, montage.lookup(SITES), 0.025)
    wave = np.exp(1j * sensors @ np.array([18.0, 30.0, 0.0]))[:, None]
    for centre, width, size in ((10.5, 1.2, 5.0), (23.0, 2.5, 3.0)):
        band = np.exp(-0.5 * ((freqs - centre) / width) ** 2)
        own, driver, travelling = np.split(_noise(rng, 5, band), [3, 4])
        locked = np.minimum(0.9 * task, 0.95)
        rhythm = np.sqrt(1 - locked**2) * own + locked * driver * np.exp(-1j * lag)
        signal += size * (0.4 + 1.2 * ability) * motor @ ((1 - 0.4 * suppressed) * rhythm.real)
        signal += 0.6 * size * (0.6 * ability + 0.7 * task) * (wave * travelling).real

    blinks = np.convolve(rng.random(samples) < 0.2 / SFREQ, np.hanning(round(0.3 * SFREQ)), "same")
    signal += 110 * _lead_field(sensors, montage.lookup(["Fpz"]), 0.045) * blinks
    return (signal + rng.standard_normal(signal.shape)) * 1e-6


def simulate(*, subject: int = 1, per_run: int = 8, effect: float = 1, seed: int = 0) -> Recording:
    """Simulate one subject: a rest run, three imagery runs and two of executed movement.

    Parameters
    ----------
    subject : int
        Subject 1 is easy to decode, 2 middling and 3 poor, and so on in turn.
    per_run : int
        The number of trials of each class (left_hand, right_hand, hands, feet) in each task run.
    effect : float
        The size of the differences between the classes, from 0 (none) to 1.
    seed : int
        The random seed.

    Returns
    -------
    recording : Recording
        24 channels at 128 Hz. Its `data` has the shape (channels, samples), in volts.
    """
    rng = np.random.default_rng([seed, subject])
    names = CHANNELS.split()
    sensors = montage.lookup(names)
    ability = effect * ABILITY[planted_group(subject)] * rng.uniform(0.96, 1.04)
    samples = round(REST_SECONDS * SFREQ)
    rest = Segment(samples, "1", "rest", rest=True, origin="simulated")
    pieces = [(_run(rng, sensors, samples, [], ability, 0), rest)]
    period, pause = round((TASK_SECONDS + PAUSE_SECONDS) * SFREQ), round(PAUSE_SECONDS * SFREQ)
    for run in range(1, IMAGERY_RUNS + MOVEMENT_RUNS + 1):
        moved = run > IMAGERY_RUNS
        order = rng.permutation(list(LAGS) * per_run).tolist()
        trials = [(pause + index * period, label) for index, label in enumerate(order)]
        samples = len(trials) * period + pause
        cues = tuple(Cue(at, executed(label) if moved else label) for at, label in trials)
        data = _run(rng, sensors, samples, trials, ability, 1.6 if moved else 1.0)
        pieces.append((data, Segment(samples, "1", str(run), cues, origin="simulated")))
    return Recording.join(pieces, SFREQ, names, TASK_SECONDS, notes=["Simulated data."])
