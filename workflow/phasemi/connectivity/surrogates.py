"""Edges tested against Fourier phase-randomised surrogates (Theiler et al. 1992)."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from phasemi.connectivity.signals import checked, scaled
from phasemi.errors import PhasemiError
from phasemi.preprocessing.mne_epochs import info_of

_BATCH_SAMPLES = 1 << 19


def phase_randomised(trial: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Make surrogates of a trial: each channel keeps its spectrum, and gets random phases.

    Parameters
    ----------
    trial : array, shape (channels, times)
        The signals, in any unit.
    count : int
        The number of surrogates.
    rng : numpy.random.Generator
        The source of the phases.

    Returns
    -------
    surrogates : array, shape (count, channels, times)
    """
    samples = trial.shape[-1]
    spectrum = fft.rfft(trial)
    angles = rng.random((count, *spectrum.shape), np.float32) * np.float32(2 * np.pi)
    angles[..., 0] = 0  # the mean, and the Nyquist bin, are real
    if samples % 2 == 0:
        angles[..., -1] = 0
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return fft.irfft(spectrum * turns, samples)


def surrogate_test(
    x: ArrayLike,
    measures: Sequence[Callable[[np.ndarray], np.ndarray]],
    n_surrogates: int = 200,
    seed: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Test each trial's connectivity against phase-randomised surrogates.

    Surrogates are made in batches, so memory does not grow with their number.

    Parameters
    ----------
    x : mne.Epochs | array, shape (trials, channels, times)
        The signals, in any unit. From `mne.Epochs`, only the good EEG channels are used.
    measures : list of callable
        Functions such as `pcc` and `plv`, from signals to (trials, channels, channels).
    n_surrogates : int
        The number of surrogates of each trial.
    seed : int
        The seed of their phases.

    Returns
    -------
    values : array, shape (trials, measures, channels, channels)
        Each measure on the real signals.
    p : array, shape (trials, measures, channels, channels)
        (1 + k) / (1 + n), where k of the n surrogates reach the real value's absolute size. It is
        not corrected for multiple comparisons, and is 1 on the diagonal.
    """
    if not all(callable(measure) for measure in measures):
        raise PhasemiError(
            "`measures` must be functions of the signals, such as `[connectivity.pcc, "
            "functools.partial(connectivity.coherence, sfreq=160, band=(8, 30))]`."
        )
    for measure in measures:  # they get arrays, and so cannot compare their rate with the epochs'
        if isinstance(measure, partial) and info_of(x):
            checked(x, sfreq=measure.keywords.get("sfreq"))
    x = scaled(checked(x))
    values = np.stack([measure(x) for measure in measures], axis=1)
    exceeded = np.ones(values.shape, np.float32)
    batch = max(1, _BATCH_SAMPLES // x[0].size)
    for number, trial in enumerate(x):
        rng = np.random.default_rng([seed, number])
        for done in range(0, n_surrogates, batch):
            copies = phase_randomised(trial, min(batch, n_surrogates - done), rng)
            for index, measure in enumerate(measures):
                beaten = np.abs(measure(copies)) >= np.abs(values[number, index])
                exceeded[number, index] += beaten.sum(axis=0)
    p = exceeded / (1 + n_surrogates)
    p[..., range(x.shape[1]), range(x.shape[1])] = 1
    return values, p
