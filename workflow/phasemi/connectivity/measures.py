"""The per-trial measures by name, for settings that choose among them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import get_args

import numpy as np

from phasemi.choices import Measure
from phasemi.connectivity.phase_locking import morlet_plv, plv
from phasemi.connectivity.spectral import coherence, imaginary_coherence, pcc
from phasemi.errors import unknown

MEASURES: tuple[str, ...] = get_args(Measure)


def per_trial(name: str, sfreq: float, band: Sequence[float]) -> Callable[[np.ndarray], np.ndarray]:
    """Look up a connectivity measure by its name.

    Parameters
    ----------
    name : str
        "pcc", "coherence", "plv", "morlet_plv", "pli", "wpli" or "imaginary_coherence". Here "wpli"
        is `trial_wpli`, which is taken over time and not across trials.
    sfreq : float
        The sampling rate, in Hz.
    band : (float, float)
        The band's edges, in Hz. The coherences average over the band. "morlet_plv", "pli" and
        "wpli" average over wavelets of 5 cycles, about 2 Hz apart. "pcc" and "plv" ignore `band`,
        so band-pass their signals first.

    Returns
    -------
    measure : callable
        From (trials, channels, times) to (trials, channels, channels).
    """
    if name not in MEASURES:
        raise unknown("connectivity measure", name, MEASURES)
    if name in ("pcc", "plv"):
        return pcc if name == "pcc" else plv
    if name.endswith("coherence"):
        welch = coherence if name == "coherence" else imaginary_coherence
        return partial(welch, sfreq=sfreq, band=band)
    freqs = np.linspace(band[0], band[1], round((band[1] - band[0]) / 2) + 1)
    if name == "morlet_plv":
        return partial(morlet_plv, sfreq=sfreq, freqs=freqs)
    from phasemi.connectivity.phase_lag import pli, trial_wpli  # loads numba

    return partial(pli if name == "pli" else trial_wpli, sfreq=sfreq, freqs=freqs)
