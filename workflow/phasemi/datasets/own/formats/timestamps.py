"""The rate and the pauses that a column of time stamps shows. Wireless amplifiers stamp samples
when a packet arrives, so the stamps come in bursts."""

import numpy as np
from scipy.ndimage import minimum_filter1d

USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048)
PAUSE = 0.1  # seconds by which the clock must get ahead of the samples, and stay so


def in_seconds(stamps: np.ndarray) -> np.ndarray | None:
    """Since the first, from seconds, ms, µs or ns; None if they are no clock of an EEG."""
    stamps = stamps - stamps[0]
    steps = np.diff(stamps)
    if not np.isfinite(stamps).all() or np.mean(steps < 0) > 0.45 or stamps[-1] <= 0:
        return None
    stride = max(1, len(stamps) // 40)
    usual = np.median(stamps[stride:] - stamps[:-stride]) / stride
    for unit in (1, 1e-3, 1e-6, 1e-9):
        if 1 / 40_000 < usual * unit <= 1 / 40:
            return stamps * unit
    return None


def rate_of(seconds: np.ndarray) -> float:
    """The usual rate that is within 1% of theirs, or else theirs."""
    stride = max(1, len(seconds) // 40)
    spans = seconds[stride:] - seconds[:-stride]
    typical = np.percentile(spans, 50, method="higher")
    measured = stride / spans[np.abs(spans - typical) <= 0.25 * typical].mean()  # without pauses
    nearest = min(USUAL_RATES, key=lambda rate: abs(rate - measured))
    return float(nearest if abs(nearest / measured - 1) < 0.01 else round(measured, 2))


def steadied(seconds: np.ndarray, sfreq: float) -> np.ndarray:
    """When each sample was taken: a packet is never early, so the earliest nearby show that."""
    nominal, reach = np.arange(len(seconds)) / sfreq, 2 * round(sfreq / 2) + 1
    drift = minimum_filter1d(seconds - nominal, reach, origin=-(reach // 2), mode="nearest")
    return np.maximum.accumulate(nominal + drift - drift[0])


def pauses(seconds: np.ndarray, sfreq: float) -> list[int]:
    """The first sample after each. A late packet is no pause, since the next ones catch up."""
    drift, reach = seconds - np.arange(len(seconds)) / sfreq, 2 * round(sfreq / 2) + 1
    before = minimum_filter1d(drift, reach, origin=reach // 2, mode="nearest")
    after = minimum_filter1d(drift, reach, origin=-(reach // 2), mode="nearest")
    steps = np.diff(seconds)
    ahead = (steps > PAUSE) & (after[1:] - before[:-1] > PAUSE)
    return (np.flatnonzero(ahead | (steps < -1)) + 1).tolist()
