"""NEMAR's copies of BCI IV-2a and Cho 2017: their checksums, and a second place to download them.

`nemar.tsv` holds the size and SHA-256 of each file, from `sourcedata/sourcedata_provenance.json` in
the repositories nemarDatasets/nm000139 and nemarDatasets/nm000245.
"""

import csv
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from phasemi.datasets.public.caches import nemar_paths
from phasemi.datasets.public.download import ensure
from phasemi.datasets.source import Remote, Site

URL = "https://nemar.s3.us-east-2.amazonaws.com/"


@cache
def published_files() -> dict[str, dict[str, str]]:
    """`bytes` and `sha256`, by the file's name."""
    with Path(__file__).with_suffix(".tsv").open(encoding="utf-8", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file, delimiter="\t")}


@dataclass(frozen=True, kw_only=True)
class NemarFile(Remote):
    """A file that both the dataset's own host and NEMAR serve."""

    host: str = field(compare=False)  # the URL of the dataset's own folder
    deposit: str = field(compare=False)  # NEMAR's name for the dataset
    older_folders: tuple[str, ...] = field(default=(), compare=False)  # under a cache

    @property
    def nemar_url(self) -> str:
        row = published_files()[self.file_name]
        return f"{URL}{self.deposit}/objects/SHA256E-s{row['bytes']}--{row['sha256']}.mat"

    @property
    def other_paths(self) -> tuple[str, ...]:
        older = (f"{folder}/{self.file_name}" for folder in self.older_folders)
        return (*older, *nemar_paths(self.deposit, self.host + self.file_name))

    def is_published(self, sha256: str) -> bool:
        return sha256 == published_files()[self.file_name]["sha256"]

    def fetch(self, site: Site) -> list[Path]:
        if site.mirror:
            return ensure(self, [site.mirror + self.file_name], site)
        return ensure(self, [self.host + self.file_name, self.nemar_url], site)
