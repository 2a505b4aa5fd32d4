"""wPLI across trials, averaged over bands and time, with its two permutation nulls."""

from collections.abc import Sequence

import numpy as np

from phasemi.connectivity.phase_lag import DEBIASED, WPLI, lag_index
from phasemi.connectivity.signals import checked, scaled
from phasemi.connectivity.wavelets import morlet_transform

POINTS_PER_BAND = 192  # time-frequency points; neighbouring ones are nearly redundant


class BandWpli:
    """Holds the Morlet coefficients of all trials, so that each permutation costs one kernel call.

    `x` is (trials, channels, times) with `margin` seconds at both ends that are not analysed. A
    band is sampled at 6 frequencies by 32 times. Results are (bands, channels, channels).
    """

    def __init__(
        self,
        x: np.ndarray,
        sfreq: float,
        bands: Sequence[Sequence[float]],
        n_cycles: float = 5,
        margin: float = 0,
        debiased: bool = False,
    ) -> None:
        signals, pad = scaled(checked(x)).swapaxes(0, 1), round(margin * sfreq)
        freqs = np.concatenate([np.linspace(low, high, 6) for low, high in bands])
        times = np.linspace(pad, x.shape[-1] - pad - 1, POINTS_PER_BAND // 6).round().astype(int)
        transforms = morlet_transform(signals, sfreq, freqs, n_cycles, zero_mean=True)
        self.z = np.concatenate([z[..., times] for z in transforms], axis=-1)
        self.kind = DEBIASED if debiased else WPLI

    def of(self, trials: np.ndarray, size: int) -> np.ndarray:
        """The mean over disjoint sets of `size` trials, so that every condition has the same bias.

        `trials` is a list of trial positions, or one such list per channel.
        """
        channels = len(self.z)
        rows, total = np.arange(channels)[:, None], 0.0
        starts = range(0, trials.shape[-1] - size + 1, size)
        for start in starts:
            index = lag_index(self.z[rows, trials[..., start : start + size]], self.kind)
            total = total + index.reshape(channels, channels, -1, POINTS_PER_BAND).mean(axis=-1)
        return np.moveaxis(np.asarray(total) / len(starts), -1, 0)

    def test(
        self, trials: np.ndarray, size: int, n_surrogates: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """wPLI, and p values against surrogates in which each channel's trials are shuffled."""
        trials = rng.permutation(trials)
        observed = self.of(trials, size)
        exceeded = np.ones_like(observed)
        for _ in range(n_surrogates):
            shuffled = rng.permuted(np.tile(trials, (len(self.z), 1)), axis=1)
            exceeded += self.of(shuffled, size) >= observed
        return observed, exceeded / (1 + n_surrogates)

    def contrast(
        self, first: np.ndarray, second: np.ndarray, n_permutations: int, rng: np.random.Generator
    ) -> np.ndarray:
        """First class minus second: row 0 as observed, the other rows with the labels permuted."""
        size = min(len(first), len(second))
        pooled = np.concatenate([rng.permutation(first)[:size], rng.permutation(second)[:size]])
        orders = [pooled, *(rng.permutation(pooled) for _ in range(n_permutations))]
        return np.stack([self.of(o[:size], size) - self.of(o[size:], size) for o in orders])
