"""Fetch or verify a file in the download cache."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from phasemi.checksums import checksum
from phasemi.datasets.public.download import UnavailableError
from phasemi.datasets.source import Remote, Site
from phasemi.paths import slug
from phasemi.stages.base import Place, Stage
from phasemi.storage import read_json, write_json


@dataclass(frozen=True)
class Receipt:
    checksums: dict[str, str]  # SHA-256 by path under the cache
    missing: bool  # the file is optional, and could not be had
    version: int  # of the format


@dataclass(frozen=True, kw_only=True)
class Fetch(Stage):
    """Its output is a receipt, never the cached file: Snakemake deletes a failed job's outputs."""

    folder = "download"
    suffixes = (".json",)

    owner: Place
    remote: Remote
    site: Site = field(compare=False)

    @classmethod
    def pattern(cls) -> str:
        return "download/{dataset}/{file}"

    @property
    def wildcards(self) -> dict[str, str]:
        return {"dataset": slug(self.place.dataset), "file": self.remote.name}

    @property
    def place(self) -> Place:
        return self.owner

    @property
    def target(self) -> Path:
        return self.remote.locate(self.site)

    def path_of(self, name: str) -> Path:
        """Of a file that a receipt names. The name is its usual path, wherever it was found.

        A file with another checksum than the published one counts as absent, and the path of an
        absent one is no file.
        """
        if name != self.remote.path:
            return Path(self.site.cache, name)
        found = self.remote.verified(self.site, partial(checksum, memo=self.place.memo))
        return found or Path(os.devnull)

    def _name_of(self, file: Path) -> str:
        if file in self.remote.copies(self.site):
            return self.remote.path
        cache = Path(self.site.cache)
        return (file.relative_to(cache) if file.is_relative_to(cache) else file).as_posix()

    def run(self, out: Path) -> None:
        try:
            files = self.remote.fetch(self.site)
        except UnavailableError:
            if not self.remote.optional:
                raise
            files = []
        self.write_receipt(Path(f"{out}.json"), files)

    def write_receipt(self, path: Path, files: Sequence[Path]) -> None:
        entries = [
            {
                "name": self._name_of(file),
                "path": str(file),
                "bytes": file.stat().st_size,
                "sha256": checksum(file, self.place.memo),
            }
            for file in files
        ]
        missing = str(self.target) if self.remote.optional and not files else None
        write_json(path, {"version": 2, "files": entries, "missing": missing})

    def receipt(self) -> Receipt | None:
        """None if there is no whole one."""
        try:
            stored = read_json(self.file(".json"))
        except (FileNotFoundError, ValueError):
            return None
        checksums = {entry.get("name", entry["path"]): entry["sha256"] for entry in stored["files"]}
        return Receipt(
            checksums, missing=stored["missing"] is not None, version=stored.get("version", 1)
        )

    def may_still_arrive(self) -> bool:
        """Whether fetching again could bring a file that the last fetch went without."""
        receipt = self.receipt()
        return receipt is not None and receipt.missing and not self.site.offline
