"""Figs 1 to 4 of Niu et al., with the shapes that the implemented network gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phasemi.report.diagrams import flow, shape_text
from phasemi.report.style import (
    BLUE,
    GREY,
    RED,
    Drawing,
    FigureStage,
    new_figure,
)
from phasemi.stages.base import Size


def _shapes(trial: Size, classes: int) -> dict[str, str]:
    import torch

    from phasemi.models.psnet import PSNetClassifier

    x = torch.zeros(1, trial.channels, round(trial.sfreq * trial.seconds))
    network = PSNetClassifier(trial.sfreq, phase_shifter=True).build(x.shape[1:], classes).eval()
    assert network.shifter is not None
    amplitudes = network.amplitudes(x).shape[1:]
    shapes = {
        "input": x.shape[1:],
        "spatial": network.spatial(x).shape[1:],
        "bank": network.bank.shape,
        "components": network.components(x).shape[1:],
        "pairs": (amplitudes[0], 2, amplitudes[1]),
        "amplitudes": amplitudes,
        "logits": network(x).shape[1:],
        "shifter": network.shifter.shape,
    }
    return {name: shape_text(shape) for name, shape in shapes.items()}


def _diagram(steps: list[tuple[str, str]], highlight: list[int], caption: str) -> Drawing:
    figure = new_figure(1.5 * len(steps), 2.3)
    flow(figure.subplots(), steps, highlight)
    return Drawing(figure, f"Beneath each layer is the shape of its output. {caption}")


@dataclass(frozen=True, kw_only=True)
class NetworkFigure(FigureStage):
    trial: Size
    classes: int

    def draw(self) -> Drawing:
        shapes = _shapes(self.trial, self.classes)
        steps = [
            ("EEG", shapes["input"]),
            ("Spatial\nfilters", shapes["spatial"]),
            (f"FIR bank\n{shapes['bank']}\nbatch norm", shapes["components"]),
            ("Pairing", shapes["pairs"]),
            ("Transcoder\nbatch norm", shapes["amplitudes"]),
            ("Classifier per\ntime point", shapes["logits"]),
            ("Majority\nvote", "1 label"),
        ]
        return _diagram(steps, [1, 4, 5], "The orange layers learn; the FIR taps are frozen.")


@dataclass(frozen=True, kw_only=True)
class TranscoderFigure(FigureStage):
    def draw(self) -> Drawing:
        import torch

        from phasemi.models.layers.transcoder import transcode

        times, half_lag = torch.arange(0, 0.5, 0.001), np.pi / 6
        maps = (
            torch.tensor([[1, 1], [1, -1]])
            / torch.tensor([[np.cos(half_lag)], [np.sin(half_lag)]])
            / 2
        )
        figure = new_figure(8.5, 3.6)
        axes = figure.subplots(1, 2, sharey=True)
        for ax, hertz, title in zip(axes, (10, 13), ("Locked at 60°", "Not locked"), strict=True):
            first = torch.sin(2 * np.pi * 10 * times)
            second = torch.sin(2 * np.pi * hertz * times - 2 * half_lag)
            ax.plot(times, first, color=BLUE, lw=1, label="first component")
            ax.plot(times, second, color=GREY, lw=1, label="second component")
            ax.plot(
                times, transcode(first, second, maps), color=RED, lw=2, label="transcoder output"
            )
            ax.set(title=f"{title} (simulated sinusoids)", xlabel="time (s)")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        return Drawing(
            figure,
            "Simulated unit sinusoids through the implemented transcoder, √((ax + by)² + (cx + "
            "dy)²), with the weights of equation 4. Only a locked pair gives a constant output.",
        )


@dataclass(frozen=True, kw_only=True)
class TranscoderLayersFigure(FigureStage):
    trial: Size
    classes: int

    def draw(self) -> Drawing:
        shapes = _shapes(self.trial, self.classes)
        steps = [
            ("Pairs", shapes["pairs"]),
            ("A 2 × 2 map\nfor each pair", shapes["pairs"]),
            ("Square", shapes["pairs"]),
            ("Add the\ntwo rows", shapes["amplitudes"]),
            ("Square root", shapes["amplitudes"]),
        ]
        return _diagram(steps, [1], "The maps learn (equations 7 to 9).")


@dataclass(frozen=True, kw_only=True)
class ShifterFigure(FigureStage):
    trial: Size
    classes: int

    def draw(self) -> Drawing:
        shapes = _shapes(self.trial, self.classes)
        steps = [
            ("EEG", shapes["input"]),
            ("Spatial\nfilters", shapes["spatial"]),
            (f"Phase shifter\n{shapes['shifter']}", shapes["spatial"]),
            ("FIR bank", shapes["components"]),
            ("The rest\nof PSNet", shapes["logits"]),
        ]
        caption = (
            "The shifter convolves the second component of each pair with its own kernel, which "
            "starts as a unit impulse (equations 18 and 19)."
        )
        return _diagram(steps, [2], caption)
