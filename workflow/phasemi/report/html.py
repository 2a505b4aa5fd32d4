"""What the report and the subjects' pages share: templates, and images within the page."""

import base64
import re
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape
from PIL import Image

from phasemi.paths import PACKAGE, slug
from phasemi.report.row_layout import control_lanes, sentences_of

FOLDER = PACKAGE / "report" / "templates"


def templates(page: str) -> tuple[Path, ...]:
    """A page's own template, and then those that it draws on."""
    return tuple(
        FOLDER / name for name in (page, "base.html.j2", "parts.html.j2", "page.css", "page.js")
    )


def render(template: Path, **values: Any) -> str:
    """Whatever is in `values` stays text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.globals |= {"control_lanes": control_lanes, "sentences_of": sentences_of}
    environment.filters["with_code"] = with_code
    return environment.get_template(template.name).render(**values)


def with_code(text: str) -> Markup:
    """Escaped text, in which whatever stands between backticks is set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def embedded(path: str | Path, top: int = 0) -> dict[str, Any]:
    """An image's `source`, `width` and `height`, without its `top` rows of pixels.

    With 256 colours it takes a third of the space.
    """
    with Image.open(path) as whole:
        image = whole.crop((0, top, whole.width, whole.height))
        small = image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
        # The background comes out a shade off white.
        small.putpalette([255 if level > 251 else level for level in small.getpalette() or ()])
        small.save(buffer := BytesIO(), "PNG")
        source = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
        return {"source": source, "width": image.width, "height": image.height}


def subject_link(dataset: str, subject: str) -> str:
    """From the report to the subject's page."""
    return quote(f"subjects/{slug(dataset)}/sub-{slug(subject)}.html")
