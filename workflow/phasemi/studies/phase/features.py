"""The features stage."""

from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from phasemi.jobs.samples import build_estimator
from phasemi.preprocessing.trials import Trials
from phasemi.storage import write_arrays


def features(out: Path, epochs: str, estimator: str, params: dict[str, Any]) -> None:
    trials = Trials.load(epochs)
    facts = {"sfreq": trials.sfreq, "ch_names": trials.names, "margin": trials.margin}
    decoder, start = build_estimator(estimator, params, **facts), perf_counter()
    arrays = {"values": decoder.extract(trials.data), "dims": ["trial", "feature"]}
    arrays["seconds_per_trial"] = (perf_counter() - start) / len(trials.data)
    if hasattr(decoder, "angles"):
        angles = decoder.angles(trials.data)
        arrays |= {"angle": list(angles), "angles": np.column_stack(list(angles.values()))}
    write_arrays(f"{out}.npz", **arrays, **trials.index)
