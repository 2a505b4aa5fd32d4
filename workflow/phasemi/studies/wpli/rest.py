"""The resting sensorimotor-rhythm predictor (Blankertz et al. 2010)."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, signal

from phasemi.channels import phase_sites
from phasemi.datasets.recording import Recording
from phasemi.preprocessing.epoching import cut_trials
from phasemi.preprocessing.referencing import rereference
from phasemi.preprocessing.trials import REST
from phasemi.storage import write_json


def _floor(f: np.ndarray, k1: float, k2: float, power: float) -> np.ndarray:
    return k1 + k2 / f**power


def _model(f: np.ndarray, *p: float) -> np.ndarray:
    peaks = (
        height * np.exp(-0.5 * ((f - at) / width) ** 2) for height, at, width in (p[3:6], p[6:])
    )
    return _floor(f, *p[:3]) + sum(peaks)


def fit_spectrum(freqs: np.ndarray, decibels: np.ndarray) -> dict[str, Any] | None:
    """Fit k1 + k2 / f^λ and two Gaussian peaks; `height` is the spectrum's most above that floor.

    Returns None if no fit converges.
    """
    bounds = ([-np.inf, 0, 0.05, 0, 7, 0.5, 0, 15, 1], [np.inf, 500, 3, 60, 15, 4, 60, 30, 6])
    fits = []
    for mu in (9, 12):
        start = [decibels.min() - 5, 20, 0.5, 3, mu, 1.5, 2, 2 * mu, 3]
        try:
            p = optimize.curve_fit(_model, freqs, decibels, start, bounds=bounds, max_nfev=2000)[0]
        except (RuntimeError, ValueError):
            continue
        fits.append((np.sum((_model(freqs, *p) - decibels) ** 2), p))
    if not fits:
        return None
    p = min(fits, key=lambda fit: fit[0])[1]
    floor = _floor(freqs, *p[:3])
    return {"floor": floor, "fit": _model(freqs, *p), "height": (decibels - floor).max()}


def rest_predictor(
    out: Path, recording: str, window: Sequence[float], segments: int, reference: str
) -> None:
    """From the unfiltered recording: the study's band-pass would bend the spectrum below 4 Hz."""
    trials = cut_trials(Recording.load(recording), window, rest_segments=segments).of([REST])
    record: dict[str, Any] = {"source": trials.quality["rest"], "sites": {}, "predictor": None}
    if len(trials.data):
        trials = rereference(trials.pick(trials.channel_set("all")), reference)
        length = min(trials.data.shape[-1], round(trials.sfreq))
        freqs, power = signal.welch(
            trials.data * 1e6, trials.sfreq, nperseg=length, nfft=2 * length, detrend="linear"
        )
        used = (freqs >= 2) & (freqs <= 35)
        for site in phase_sites(trials.names)[:2]:
            decibels = 10 * np.log10(
                power[:, trials.names.index(site)].mean(axis=0)[used], dtype=float
            )
            fit = fit_spectrum(freqs[used], decibels)
            record["sites"][site] = {"freqs": freqs[used], "decibels": decibels} | (fit or {})
        if all("height" in site for site in record["sites"].values()):
            record["predictor"] = np.mean([site["height"] for site in record["sites"].values()])
    write_json(f"{out}.json", record)
