"""Figs 1, 3 and 4 of Fan et al., drawn from the first subject's first trial."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from phasemi.channels import phase_sites
from phasemi.connectivity.surrogates import phase_randomised
from phasemi.graphs.thresholds import edges, significant
from phasemi.preprocessing.trials import Trials
from phasemi.preprocessing.windows import window_starts
from phasemi.report import scalp
from phasemi.report.labels import class_title
from phasemi.report.style import BLUE, GREY, ORANGE, Drawing, figure_job
from phasemi.storage import read_arrays


def traces(ax: Axes, trials: Trials, signal: np.ndarray, colour: str = BLUE) -> None:
    """The sensorimotor sites of one (channels, times) trial, one above the other."""
    sites = phase_sites(trials.channel_set("all"))
    rows = signal[[trials.names.index(site) for site in sites]]
    times = trials.start + np.arange(rows.shape[1]) / trials.sfreq
    ax.plot(
        times, (rows / (6 * rows.std()) - np.arange(len(rows))[:, None]).T, color=colour, lw=0.6
    )
    ax.set_yticks(-np.arange(len(rows)), sites)


def matrix(ax: Axes, values: np.ndarray) -> AxesImage:
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(True)
    return ax.imshow(values, vmin=-1, vmax=1, cmap="RdBu_r")


@figure_job
def fig1(epochs: str, width: float, step: float) -> Drawing:
    trials, figure = Trials.load(epochs), Figure((7.5, 4.4))
    top, bottom = figure.subplots(2, sharex=True)
    traces(top, trials, trials.data[0])
    starts, length = window_starts(trials.data.shape[-1], trials.sfreq, width, step)
    numbers, left = np.arange(1, len(starts) + 1), trials.start + starts / trials.sfreq
    bottom.barh(numbers, length / trials.sfreq, 0.7, left, color=ORANGE)
    bottom.set(
        xlabel="time after the cue (s)", ylabel="window", yticks=numbers[:: 1 + len(starts) // 12]
    )
    bottom.invert_yaxis()
    return Drawing(
        figure,
        f"A band-passed trial ({class_title(trials.index['label'][0])}) and its {len(starts)} "
        f"windows of {length / trials.sfreq:g} s, {step:g} s apart. Neighbours share most samples.",
    )


@figure_job
def fig3(planes: str) -> Drawing:
    stored = read_arrays(planes)
    count = len(stored["window"])
    shown = np.unique(np.linspace(0, count - 1, min(count, 5)).round().astype(int))
    figure = Figure((max(6.5, 1.6 * len(shown) + 1), 1 + 1.6 * len(stored["measure"])))
    axes = figure.subplots(len(stored["measure"]), len(shown), squeeze=False)
    for (row, column), ax in np.ndenumerate(axes):
        image = matrix(ax, stored["values"][0, shown[column], row])
        axes[row, 0].set_ylabel(stored["measure"][row])
        axes[0, column].set_title(
            f"window {shown[column] + 1}\nfrom {stored['window'][shown[column]]:g} s"
        )
    figure.colorbar(image, ax=axes, shrink=0.6)
    return Drawing(
        figure, "Each column, channels by channels by measures, is one sample of the CNN."
    )


@figure_job
def fig4(epochs: str, tested: str, graphs: str, alpha: float, fdr: bool) -> Drawing:
    stored, drawn, trials = read_arrays(tested), read_arrays(graphs), Trials.load(epochs)
    signal = trials.data[trials.index["trial"] == stored["trial"][0]][0]
    figure = Figure((10.5, 4.2))
    axes = figure.subplot_mosaic([["trial", "all", "kept", "net"], ["copy", "all", "kept", "net"]])
    traces(axes["trial"], trials, signal)
    traces(axes["copy"], trials, phase_randomised(signal, 1, np.random.default_rng(0))[0], GREY)
    axes["trial"].set_title("A trial")
    axes["copy"].set(title="One of its surrogates", xlabel="time after the cue (s)")
    values, kept = stored["values"][0, -1], significant(stored["p"][0, -1], alpha, fdr)
    matrix(axes["all"], values)
    figure.colorbar(
        matrix(axes["kept"], values * kept),
        ax=[axes["all"], axes["kept"]],
        location="bottom",
        shrink=0.5,
    )
    axes["all"].set_title(f"The trial's {stored['measure'][-1]}")
    axes["kept"].set_title(f"p < {alpha:g}: {edges(kept).mean():.0%} of edges")
    weights = drawn["values"][drawn["label"] == stored["label"][0]][0, -1]
    scale = ScalarMappable(Normalize(-1, 1), "RdBu_r")
    scalp.network(axes["net"], weights, drawn["positions"], drawn["channel"], scale)
    axes["net"].set_title("Strongest edges of its class")
    return Drawing(
        figure,
        "A surrogate keeps each channel's spectrum and draws its Fourier phases anew. An edge "
        "passes if it beats nearly all of them; a class's network is the mean over its trials.",
    )
