"""report.html: one page that holds everything, with no link to anything outside it."""

from __future__ import annotations

import base64
import csv
from collections import defaultdict
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phasemi.paths import PACKAGE
from phasemi.report.libraries import Libraries
from phasemi.stages.base import Output, Place, Stage, ancestry
from phasemi.stages.read import Read

if TYPE_CHECKING:
    from phasemi.report.claims import Claims
    from phasemi.report.exhibit import Exhibit
    from phasemi.stages.score import Collect


@dataclass(frozen=True, kw_only=True)
class Section:
    """One study on one dataset."""

    study: str
    title: str
    paper: str
    dataset: str
    simulated: bool
    exhibits: tuple[Exhibit, ...]
    left_out: tuple[tuple[str, tuple[str, ...]], ...]  # each reason, with what it rules out


@dataclass(frozen=True, kw_only=True)
class HtmlReport(Output):
    folder = "report"
    suffixes = (".html",)

    owner: Place
    template: Path = PACKAGE / "report" / "page.html.j2"
    claims: Claims
    sections: tuple[Section, ...]
    scores: tuple[Collect, ...]
    seed: int
    config: str  # as YAML
    #: A setting, so that an upgrade makes the page again, which then tells of it.
    installed: dict[str, str] = field(hash=False)

    @classmethod
    def pattern(cls) -> str:
        return "report"

    @property
    def wildcards(self) -> dict[str, str]:
        return {}

    @property
    def place(self) -> Place:
        return self.owner

    def run(self, out: Path) -> None:
        import jinja2

        libraries = Libraries(self.upstream, self.installed)

        def shown(exhibit: Exhibit) -> dict[str, Any]:
            image = None
            if ".png" in exhibit.suffixes:
                image = base64.b64encode(Path(exhibit.file(".png")).read_bytes()).decode()
            name, made_with = exhibit.heading.name, libraries.behind(exhibit)
            return exhibit.described() | {"name": name, "image": image, "made_with": made_with}

        reads = [stage for stage in ancestry([self]).values() if isinstance(stage, Read)]
        checksums = {item for read in reads for item in (read.checksums() or {}).items()}
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        html = environment.from_string(self.template.read_text(encoding="utf-8")).render(
            claims=self.claims,
            sections=self.sections,
            shown=shown,
            score_files=[Path(part.file(".csv")).name for part in self.scores],
            seed=self.seed,
            config=self.config,
            libraries=libraries,
            snakemake=version("snakemake"),
            checksums=sorted(checksums),
            times=self._stage_times(),
        )
        Path(f"{out}.html").write_text(html, encoding="utf-8")

    def _stage_times(self) -> list[list[str]]:
        by_kind = defaultdict(list)
        for stage in ancestry(self.upstream).values():
            if measured := read_benchmark(stage):
                by_kind[stage.folder].append(measured)
        return [
            [
                kind,
                str(len(runs)),
                f"{sum(run['seconds'] for run in runs):.0f}",
                f"{max(run['mb'] for run in runs):.0f}",
            ]
            for kind, runs in by_kind.items()
        ]


def read_benchmark(stage: Stage) -> dict[str, float] | None:
    """A finished job's seconds and peak MB, from the file that Snakemake wrote."""
    path = Path(stage.place.results, "benchmarks", f"{stage.name}.tsv")
    if not path.exists():
        return None
    rows = list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
    if not rows:
        return None
    return {"seconds": float(rows[0]["s"]), "mb": float(rows[0]["max_rss"].replace("NA", "0"))}
