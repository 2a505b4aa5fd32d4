"""Figs 1, 3 and 4 of Niu et al.: a trial's signals as they pass through the network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from phasemi.channels import phase_sites
from phasemi.report.figures import FigureStage
from phasemi.report.style import BLUE, CLASSES, GREY, RED, Drawing, colour, new_figure
from phasemi.studies.psnet.mechanism import STEPS, draw_steps, step_legend
from phasemi.studies.psnet.passage import Passage
from phasemi.titles import class_title, shape_text, subject_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Layers = Mapping[str, np.ndarray]
TIME = "time after the cue (s)"


def _most_used(layers: Layers, count: int) -> list[tuple[int, int]]:
    """The bands and pairs whose amplitudes the classifier weighs most."""
    order = np.argsort(-layers["reliance"], axis=None)[:count]
    bands, pairs = np.unravel_index(order, layers["reliance"].shape)
    return list(zip(bands.tolist(), pairs.tolist(), strict=True))


def _hertz(layers: Layers, band: int) -> str:
    low, high = layers["band"][band]
    return f"{low:g}-{high:g} Hz"


def _filtered_times(layers: Layers) -> np.ndarray:
    """The FIR bank takes half of its length from each end."""
    lost = (len(layers["time"]) - layers["amplitudes"].shape[-1]) // 2
    return layers["time"][lost:-lost]


def _stacked(ax: Axes, times: np.ndarray, rows: np.ndarray, ink: str, spread: float) -> None:
    centred = rows - rows.mean(axis=1, keepdims=True)
    ax.plot(times, (centred / spread - np.arange(len(rows))[:, None]).T, color=ink, lw=0.7)


def _origin(passage: Passage, layers: Layers) -> str:
    trial = (
        f"trial of subject {subject_title(passage.subject)} ({class_title(str(layers['label']))})"
    )
    if passage.weights:
        return f"A held-out {trial}, in the trained {passage.model.title} of the first fold."
    return f"A {trial} in an untrained network, since no PSNet is among the models."


@dataclass(frozen=True, kw_only=True)
class NetworkFigure(FigureStage):
    passage: Passage

    def draw(self) -> Drawing:
        layers = self.passage.load()
        times, later = layers["time"], _filtered_times(layers)
        ((band, pair),) = _most_used(layers, 1)
        figure = new_figure(11, 6.6)
        eeg, spatial, bank, transcoder, classifier, vote = figure.subplots(2, 3).flat

        def title(ax: Axes, step: str, output: str) -> None:
            ax.set_title(f"{step}\n{shape_text(layers[output].shape)}", loc="left")
            ax.set_xlabel(TIME)

        names = layers["channel"].tolist()
        sites = phase_sites(names)
        rows = layers["values"][[names.index(site) for site in sites]]
        _stacked(eeg, times, rows, "0.2", spread=6 * rows.std())
        eeg.set_yticks(-np.arange(len(sites)), sites)
        title(eeg, "1. The EEG, some of its channels", "values")

        sources = layers["sources"]
        for first, ink in ((0, BLUE), (1, RED)):
            _stacked(spatial, times, sources[first::2], ink, spread=5 * sources.std())
        spatial.set_yticks(-np.arange(8), [f"pair {number}" for number in range(1, 9)])
        title(spatial, "2. Spatial filters: two components for each pair", "sources")

        shown = list(range(band % 3, len(layers["band"]), 3))
        both = layers["components"][shown, 2 * pair : 2 * pair + 2]
        for first, ink in ((0, BLUE), (1, RED)):
            _stacked(bank, later, both[:, first], ink, spread=2 * np.abs(both).max())
        bank.set_yticks(-np.arange(len(shown)), [_hertz(layers, own) for own in shown])
        title(bank, f"3. FIR bank and batch norm: pair {pair + 1}", "components")

        extent = (later[0], later[-1], layers["band"].min(), layers["band"].max())
        image = transcoder.imshow(
            layers["amplitudes"], aspect="auto", origin="lower", extent=extent, cmap="Greys"
        )
        figure.colorbar(image, ax=transcoder, label="amplitude")
        transcoder.set_ylabel("band (Hz), each with its 8 pairs")
        title(transcoder, "4. Transcoder: an amplitude for each pair", "amplitudes")

        classes = [class_title(label) for label in layers["classes"]]
        inks = [colour(CLASSES, number) for number in range(len(classes))]
        for scores, name, ink in zip(layers["logits"], classes, inks, strict=True):
            classifier.plot(later, scores, color=ink, lw=1, label=name)
        classifier.set_ylabel("score")
        title(classifier, "5. A classifier for each time point", "logits")
        votes = np.bincount(layers["logits"].argmax(axis=0), minlength=len(classes))
        vote.barh(classes, votes, color=inks)
        vote.set_title("6. The time points vote\n1 label", loc="left")
        vote.set_xlabel("votes")
        figure.legend(*classifier.get_legend_handles_labels(), loc="outside lower right", ncols=6)
        spatial.plot([], [], color=BLUE, label="a pair's first component")
        spatial.plot([], [], color=RED, label="its second")
        figure.legend(*spatial.get_legend_handles_labels(), loc="outside lower left", ncols=2)
        return Drawing(
            figure,
            f"{_origin(self.passage, layers)} Beneath each step's name is the shape of its whole "
            "output. Steps 2, 4 and 5 learn; the FIR taps are frozen.",
        )


@dataclass(frozen=True, kw_only=True)
class TranscoderLayersFigure(FigureStage):
    passage: Passage

    def draw(self) -> Drawing:
        layers = self.passage.load()
        chosen, times = _most_used(layers, 3), _filtered_times(layers)
        figure = new_figure(11, 6)
        axes = figure.subplots(len(chosen), len(STEPS), sharex=True)
        for row, (band, pair) in zip(axes, chosen, strict=True):
            signals = layers["components"][band, 2 * pair : 2 * pair + 2]
            draw_steps(row, times, signals, layers["maps"][band, pair])
            row[0].set_ylabel(f"pair {pair + 1}, {_hertz(layers, band)}")
        for top, bottom, step in zip(axes[0], axes[-1], STEPS, strict=True):
            top.set_title(step)
            bottom.set_xlabel(TIME)
        step_legend(figure, axes[0])
        return Drawing(
            figure,
            f"{_origin(self.passage, layers)} The transcoder treats {layers['reliance'].size} "
            "pairs side by side, each with a learned 2 × 2 map (equations 7 to 9). These are the "
            "three that the classifier weighs most.",
        )


@dataclass(frozen=True, kw_only=True)
class ShifterFigure(FigureStage):
    passage: Passage

    def draw(self) -> Drawing:
        layers = self.passage.load()
        times, kernels = layers["time"], layers["kernels"]
        impulse = np.eye(kernels.shape[1])[kernels.shape[1] // 2]
        pair = int(np.abs(kernels - impulse).sum(axis=1).argmax())
        delays = 1e3 * (times[1] - times[0]) * (len(impulse) // 2 - np.arange(len(impulse)))
        figure = new_figure(10.5, 5)
        axes = figure.subplots(2, 3, sharex="col", width_ratios=(3, 2, 3))
        rows = (("first", BLUE, impulse), ("second", RED, kernels[pair]))
        for second, (name, ink, kernel) in enumerate(rows):
            before, middle, after = axes[second]
            source = layers["sources"][2 * pair + second]
            before.plot(times, source, color=ink, lw=1, label=f"{name} component")
            before.set_ylabel(f"{name} component")
            after.sharey(before)
            after.plot(times, source, color=GREY, lw=2.5, alpha=0.4, label="before the shifter")
            after.plot(times, layers["shifted"][2 * pair + second], color=ink, lw=1)
            if second:
                middle.stem(delays, kernel, linefmt=ink, markerfmt=".", basefmt=" ")
                middle.set(xlabel="delay (ms)", ylabel="weight")
            else:
                middle.text(
                    0.5, 0.5, "passes\nunchanged  →", ha="center", transform=middle.transAxes
                )
                middle.axis("off")
        kernel_title = "learned" if layers["shifter_learned"] else "an example delay"
        titles = (f"Pair {pair + 1}, from the spatial filters", "", "On to the FIR bank")
        for ax, title in zip(axes[0], titles, strict=True):
            ax.set_title(title)
        axes[1, 1].set_title(f"Its kernel, {kernel_title}")
        axes[1, 0].set_xlabel(TIME)
        axes[1, 2].set_xlabel(TIME)
        lines = [axes[0, 0].lines[0], axes[1, 0].lines[0], axes[0, 2].lines[0]]
        figure.legend(handles=lines, loc="outside lower center", ncols=3)
        which = (
            "This is the pair whose kernel has moved most."
            if layers["shifter_learned"]
            else "No Phaser-PSNet was trained, so the kernel here is a plain delay."
        )
        return Drawing(
            figure,
            f"{_origin(self.passage, layers)} The shifter convolves only the second component of "
            "each pair, with a kernel that starts as a unit impulse (equations 18 and 19). "
            + which,
        )
