"""Fetch or verify a file in the cache. The job's output is a receipt, never the cached file."""

import json
import os
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from phasemi.datasets.download import UnavailableError, sha256


def download(
    out: Path, dataset: str, path: str, fetcher: str, settings: dict[str, Any], optional: bool
) -> None:
    # How files are reached is no part of a job's settings: changing it must rerun nothing.
    site = json.loads(os.environ["PHASEMI_SITE"])
    mirror = site["mirrors"].get(dataset)
    try:
        files = resolve_name(fetcher)(
            Path(path),
            **settings,
            mirror=mirror and f"{mirror.rstrip('/')}/",
            offline=site["offline"],
        )
    except UnavailableError:
        if not optional:
            raise
        files = []
    found = [{"path": str(f), "bytes": f.stat().st_size, "sha256": sha256(f)} for f in files]
    receipt = {"files": found, "missing": None if found or not optional else path}
    Path(f"{out}.json").write_text(json.dumps(receipt, indent=1))
