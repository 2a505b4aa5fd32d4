"""The wPLI stage: each condition against its surrogates, and the classes against each other."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from phasemi.connectivity.band_wpli import BandWpli
from phasemi.connectivity.signals import checked
from phasemi.errors import PhasemiError
from phasemi.graphs.thresholds import edges
from phasemi.preprocessing.trials import REST, Trials
from phasemi.storage import write_arrays

#: Fewer resting segments than this would drag every condition down to their number.
FEWEST_AT_REST = 8


def wpli(
    out: Path,
    epochs: str,
    labels: Sequence[str],
    mu: Sequence[float],
    beta: Sequence[float],
    n_cycles: float,
    debiased: bool,
    surrogates: int,
    seed: int,
) -> None:
    trials = Trials.load(epochs).of([*labels, REST])
    members = {name: np.flatnonzero(trials.index["label"] == name) for name in (*labels, REST)}
    size = min(len(members[label]) for label in labels)
    if size < 2:
        raise PhasemiError("wPLI needs two trials of each class. List the subject under `exclude`.")
    if len(members[REST]) < min(FEWEST_AT_REST, size):
        del members[REST]
    size = min(map(len, members.values()))
    x, rng = checked(trials.data, trials.names), np.random.default_rng(seed)
    measure = BandWpli(x, trials.sfreq, (mu, beta), n_cycles, trials.margin, debiased)
    values, p = zip(
        *(measure.test(own, size, surrogates, rng) for own in members.values()), strict=True
    )
    write_arrays(
        f"{out}.npz",
        values=values,
        p=p,
        dims=["condition", "band", "channel", "channel"],
        condition=list(members),
        band=["mu", "beta"],
        channel=trials.names,
        positions=trials.positions,
        trials_per_estimate=size,
        contrast=edges(measure.contrast(members[labels[0]], members[labels[1]], surrogates, rng)),
    )
