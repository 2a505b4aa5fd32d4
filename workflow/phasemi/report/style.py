"""The look of every figure, and how one is saved."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from phasemi.report.labels import origin_line
from phasemi.storage import write_json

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


def colour(palette: tuple[str, ...], index: int) -> str:
    return palette[index % len(palette)]


def left_out(reason: str) -> Drawing:
    """In place of a figure that the data cannot support."""
    figure = Figure((7, 1.2))
    figure.text(0.5, 0.45, f"Left out: {reason}", ha="center", va="center", wrap=True)
    return Drawing(figure, f"Left out: {reason}")


def figure_job(draw: Callable[..., Drawing]) -> Callable[..., None]:
    """Turn a function that returns a `Drawing` into a job's entry point."""

    @wraps(draw)
    def entry(out: Path, origin: Mapping[str, Any], **arguments: Any) -> None:
        with mpl.rc_context(STYLE):
            drawing, simulated = draw(**arguments), origin["simulated"]
            title = f"{origin['title']}\n{origin_line(origin)}"
            drawing.figure.suptitle(title, fontsize=10, color=RED if simulated else "black")
            drawing.figure.savefig(f"{out}.png")
            drawing.figure.set_layout_engine("none")  # the layout is done, and is slow
            drawing.figure.savefig(f"{out}.pdf", metadata={"CreationDate": None})
        caption = f"{origin_line(origin)} {drawing.caption}"
        write_json(f"{out}.json", {"title": origin["title"], "caption": caption})

    return entry
