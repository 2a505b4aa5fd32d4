"""Fig. 2 of Fan et al., with the layers and shapes of the implemented network."""

import torch
from matplotlib.figure import Figure

from phasemi.models.tfpf import TFPFNetwork
from phasemi.preprocessing.trials import Trials
from phasemi.report.diagrams import flow, shape_text
from phasemi.report.style import Drawing, figure_job
from phasemi.storage import read_arrays
from phasemi.studies.tfpf.schematics import matrix, traces


@figure_job
def fig2(epochs: str, planes: str, classes: int) -> Drawing:
    trials, stored = Trials.load(epochs), read_arrays(planes)
    volume = stored["values"][0, 0]
    with torch.device("meta"):
        network = TFPFNetwork(volume.shape, classes)
    figure = Figure((9.5, 5))
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=[1.3, 1])[:, 0]
    axes = top.subplots(1, 1 + len(volume), width_ratios=[2] + [1] * len(volume))
    traces(axes[0], trials, trials.data[0])
    axes[0].set(title="(A) A cleaned trial", xlabel="time after the cue (s)")
    for ax, name, values in zip(axes[1:], stored["measure"], volume, strict=True):
        matrix(ax, values)
        ax.set_title(f"(B) {name}")
    maps, hidden = network.first.out_features, network.second.out_features
    steps = [
        ("One window's\nplanes", shape_text(volume.shape)),
        (f"Conv3d {shape_text(network.kernel)}\nReLU", shape_text((maps, *network.positions))),
        (f"Conv3d {shape_text(network.positions)}\nReLU", str(hidden)),
        ("Linear\nsoftmax", f"{classes} classes"),
    ]
    flow(ax := bottom.subplots(), steps)
    ax.set_title("(C) The 3D-CNN")
    weights = sum(weight.numel() for weight in network.parameters())
    return Drawing(
        figure, f"Beneath each layer is the shape of its output. It has {weights:,} weights."
    )
