"""Input checks and batching that every measure shares."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from phasemi.errors import PhasemiError, listing
from phasemi.preprocessing.mne_epochs import good_channels, good_eeg, info_of, require_rate

_BATCH_SAMPLES = 1 << 17  # small enough for the CPU's cache


def checked(
    x: ArrayLike, names: Sequence[str] | None = None, *, sfreq: float | None = None
) -> np.ndarray:
    """`x` as a (trials, channels, times) array in which no channel is flat or non-finite.

    Of `mne.Epochs`, it takes the good EEG channels, and their rate must be `sfreq`.
    """
    if info := info_of(x):
        names = good_channels(info)
        if sfreq:
            require_rate(info["sfreq"], sfreq, "`sfreq`")
    x = good_eeg(x)
    if x.ndim != 3 or x.shape[-1] < 2 or 0 in x.shape or np.iscomplexobj(x):
        raise PhasemiError(
            f"Signals must be real, with shape (trials, channels, times); got {x.shape}. "
            "For a single trial, pass x[None]."
        )
    highest, lowest = x.max(axis=-1), x.min(axis=-1)
    finite = np.isfinite(highest) & np.isfinite(lowest)
    for fault, where in (("non-finite", ~finite), ("flat", highest == lowest)):
        if where.any():
            found = [
                f"channel {names[c] if names else c} (trial {where[:, c].argmax()})"
                for c in np.flatnonzero(where.any(axis=0)).tolist()
            ]
            raise PhasemiError(
                f"The signal is {fault} in {listing(found)}. Drop or interpolate it first."
            )
    return x


def scaled(x: np.ndarray, dtype: type = np.float32) -> np.ndarray:
    """`x` with each channel's peak at 1, so that products of volts cannot underflow."""
    peak = np.maximum(x.max(axis=(0, 2), keepdims=True), -1.0 * x.min(axis=(0, 2), keepdims=True))
    return np.divide(x, peak, out=np.empty(x.shape, dtype), casting="unsafe")


def centred(x: np.ndarray) -> np.ndarray:
    """`x` without its mean over time, scaled, in single precision."""
    return scaled(x - x.mean(axis=-1, keepdims=True))


def by_batch(measure: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    """A symmetric `measure` of `checked` trials, a few at a time so that memory is bounded."""
    size = max(1, _BATCH_SAMPLES // x[0].size)
    out = np.empty((len(x), x.shape[1], x.shape[1]), np.float32)
    for start in range(0, len(x), size):
        values = measure(x[start : start + size])
        out[start : start + size] = np.clip((values + values.swapaxes(1, 2)) / 2, -1, 1)
    return out


def gram(z: np.ndarray) -> np.ndarray:
    """z zᴴ over the last axis."""
    return z @ z.conj().swapaxes(-1, -2)


def normalised(z: np.ndarray, axis: int | None = None) -> np.ndarray:
    """`z` at unit magnitude: each element, or each vector along `axis`. Zeros stay zero."""
    power = z.real**2 + z.imag**2 if np.iscomplexobj(z) else z**2
    if axis is not None:
        power = power.sum(axis=axis, keepdims=True)
    return z * (1 / np.sqrt(power + np.finfo(power.dtype).tiny))
