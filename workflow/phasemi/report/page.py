"""report.html: one page that holds everything, with no link to anything outside it."""

import base64
import csv
import platform
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import yaml

from phasemi.storage import read_json

_PACKAGES = "phasemi snakemake mne moabb numpy scipy pandas scikit-learn pyriemann torch numba"


def _output(record: str, file: str) -> dict[str, Any]:
    image = base64.b64encode(Path(file).read_bytes()).decode() if file.endswith(".png") else None
    return read_json(record) | {"name": Path(file).stem, "image": image}


def read_benchmark(results: str, job: str) -> dict[str, float] | None:
    """A finished job's seconds and peak MB, from the file that Snakemake wrote."""
    path = Path(results, "benchmarks", f"{job}.tsv")
    rows = (
        list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) if path.exists() else []
    )
    if not rows:
        return None
    return {"seconds": float(rows[0]["s"]), "mb": float(rows[0]["max_rss"].replace("NA", "0"))}


def _stage_times(results: str, jobs: Sequence[Sequence[str]]) -> list[list[str]]:
    stages = defaultdict(list)
    for name, stage in jobs:
        if measured := read_benchmark(results, name):
            stages[stage].append(measured)
    return [
        [
            stage,
            str(len(runs)),
            f"{sum(run['seconds'] for run in runs):.0f}",
            f"{max(run['mb'] for run in runs):.0f}",
        ]
        for stage, runs in stages.items()
    ]


def page(
    out: Path,
    template: str,
    claims: str,
    outputs: Sequence[Sequence[Sequence[str]]],
    checksums: Sequence[str],
    scores: Sequence[str],
    sections: Sequence[Mapping[str, Any]],
    left_out: Sequence[Mapping[str, str]],
    config: Mapping[str, Any],
    results: str,
    jobs: Sequence[Sequence[str]],
) -> None:
    parts = []
    for section, files in zip(sections, outputs, strict=True):
        reasons = defaultdict(list)
        for entry in left_out:
            if (entry["study"], entry["dataset"]) == (section["study"], section["dataset"]):
                reasons[entry["why"]].append(entry["what"])
        parts.append({**section, "outputs": [_output(*f) for f in files], "left_out": reasons})
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    html = environment.from_string(Path(template).read_text(encoding="utf-8")).render(
        claims=read_json(claims),
        sections=parts,
        score_files=[Path(file).name for file in scores],
        seed=config["seed"],
        config=yaml.safe_dump(
            dict(config), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        versions=[
            ["Python", platform.python_version()],
            *([p, version(p)] for p in _PACKAGES.split()),
        ],
        checksums=sorted({item for file in checksums for item in read_json(file).items()}),
        times=_stage_times(results, jobs),
    )
    Path(f"{out}.html").write_text(html, encoding="utf-8")
