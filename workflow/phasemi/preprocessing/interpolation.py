"""Estimate the signal at a channel that was dead, from the channels around it."""

from dataclasses import replace

import numpy as np

from phasemi import montage
from phasemi.preprocessing.trials import Trials


def on_channels(trials: Trials, names: list[str]) -> Trials:
    """The trials on `names`. One that they lack is a weighted mean of the rest of `names`.

    The weights fall with the fourth power of the distance between the standard positions. They are
    equal if some name has no such position.
    """
    present = trials.pick([name for name in names if name in trials.names])
    missing = [name for name in names if name not in trials.names]
    if not missing:
        return present
    positions = montage.lookup(missing)
    weights = np.linalg.norm(positions[:, None] - montage.lookup(present.names), axis=-1) ** -4
    if not np.isfinite(weights).all():
        weights = np.ones_like(weights)
    weights /= weights.sum(axis=1, keepdims=True)
    whole = replace(
        present,
        data=np.concatenate([present.data, weights.astype(np.float32) @ present.data], axis=1),
        names=present.names + missing,
        types=present.types + ["eeg"] * len(missing),
        positions=np.concatenate([present.positions, positions]),
    )
    return whole.pick(names)
