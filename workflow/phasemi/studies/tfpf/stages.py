"""The connectivity and surrogate stages."""

from collections.abc import Sequence
from pathlib import Path
from time import perf_counter

from phasemi.connectivity.measures import per_trial
from phasemi.connectivity.planes import window_planes
from phasemi.connectivity.signals import checked
from phasemi.connectivity.surrogates import surrogate_test
from phasemi.preprocessing.trials import Trials
from phasemi.preprocessing.windows import window_starts
from phasemi.storage import write_arrays


def connectivity(
    out: Path,
    epochs: str,
    measures: Sequence[str],
    band: Sequence[float],
    width: float,
    step: float,
    channels: str,
) -> None:
    trials = Trials.load(epochs)
    trials, start = trials.pick(trials.channel_set(channels)), perf_counter()
    x = checked(trials.data, trials.names)
    write_arrays(
        f"{out}.npz",
        values=window_planes(x, trials.sfreq, measures, band, width, step),
        dims=["trial", "window", "measure", "channel", "channel"],
        window=trials.start
        + window_starts(x.shape[-1], trials.sfreq, width, step)[0] / trials.sfreq,
        measure=measures,
        channel=trials.names,
        seconds_per_trial=(perf_counter() - start) / len(x),
        **trials.index,
    )


def surrogates(
    out: Path,
    epochs: str,
    labels: Sequence[str],
    measures: Sequence[str],
    band: Sequence[float],
    count: int,
    seed: int,
) -> None:
    trials = Trials.load(epochs).of(labels)
    trials = trials.pick(trials.channel_set("all"))
    functions = [per_trial(name, trials.sfreq, band) for name in measures]
    values, p = surrogate_test(checked(trials.data, trials.names), functions, count, seed)
    write_arrays(
        f"{out}.npz",
        values=values,
        p=p,
        dims=["trial", "measure", "channel", "channel"],
        measure=measures,
        channel=trials.names,
        positions=trials.positions,
        **trials.index,
    )
