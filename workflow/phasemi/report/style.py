"""The look of every figure, and how one is saved. Matplotlib is imported only to draw."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phasemi.report.exhibit import SIMULATED, Exhibit
from phasemi.storage import write_json

if TYPE_CHECKING:
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure
    from matplotlib.text import Text

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY, GREY = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#777777",
)  # fmt: skip
CLASSES = (BLUE, RED, GREEN, PINK, ORANGE, SKY, GREY)
PROTOCOLS = {"strict": BLUE, "published": ORANGE}
#: Green, yellow and red from the best group down, as in Zapata et al.
GROUPS = (GREEN, ORANGE, RED, PINK, SKY, BLUE, GREY)
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a user's name may hold a $
}


@dataclass
class Drawing:
    figure: Figure
    caption: str


def new_figure(width: float, height: float) -> Figure:
    """In inches."""
    from matplotlib.figure import Figure

    return Figure((width, height))


def colour_scale(low: float, high: float, colours: str) -> ScalarMappable:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    return ScalarMappable(Normalize(low, high), colours)


def connectivity_scale(largest: float = 1) -> ScalarMappable:
    """The one scale of every matrix and network: darker is stronger. Only sums go beyond 1."""
    return colour_scale(0, largest, "viridis_r")


def colour(palette: tuple[str, ...], index: int) -> str:
    return palette[index % len(palette)]


def left_out(reason: str) -> Drawing:
    """In place of a figure that the data cannot support."""
    figure = new_figure(7, 1.2)
    figure.text(0.5, 0.45, f"Left out: {reason}", ha="center", va="center", wrap=True)
    return Drawing(figure, f"Left out: {reason}")


@dataclass(frozen=True, kw_only=True)
class FigureStage(Exhibit):
    folder = "figure"
    suffixes = (".png", ".pdf", ".json")

    @abstractmethod
    def draw(self) -> Drawing: ...

    def run(self, out: Path) -> None:
        import matplotlib as mpl

        heading = self.heading
        with mpl.rc_context(STYLE):
            drawing = self.draw()
            ink = RED if heading.simulated else "black"
            title = drawing.figure.suptitle(
                f"{heading.title}\n{heading.origin}", fontsize=10, color=ink
            )
            drawing.figure.savefig(f"{out}.png")
            _save_for_manuscript(drawing.figure, title, heading.simulated, f"{out}.pdf")
        caption = f"{heading.origin} {drawing.caption}"
        write_json(f"{out}.json", {"title": heading.title, "caption": caption})


def _save_for_manuscript(figure: Figure, title: Text, simulated: bool, path: str) -> None:
    """A manuscript has its own caption, so the title is cut off; the mark of simulation stays."""
    from matplotlib.transforms import Bbox

    figure.set_layout_engine("none")  # the layout is done, and is slow
    inches = title.get_window_extent(dpi=figure.dpi).transformed(figure.dpi_scale_trans.inverted())
    top = inches.y1 - inches.height / 2 if simulated else inches.y0
    title.set_text(f"\n{SIMULATED}" if simulated else "")
    kept = Bbox.from_extents(0, 0, figure.get_figwidth(), top + 0.1)
    figure.savefig(path, bbox_inches=kept, metadata={"CreationDate": None})
