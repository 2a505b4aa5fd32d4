"""NEMAR's copies of BCI IV-2a and Cho 2017: their checksums, and a second place to download them.

`nemar.tsv` holds the size and SHA-256 of each file, from `sourcedata/sourcedata_provenance.json` in
the repositories nemarDatasets/nm000139 and nemarDatasets/nm000245.
"""

import csv
from abc import abstractmethod
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import ClassVar

from phasemi.checksums import sha256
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

    deposit: ClassVar[str]  # NEMAR's name for the dataset

    @property
    @abstractmethod
    def original_url(self) -> str: ...

    @abstractmethod
    def check_structure(self, path: Path) -> None:
        """Raise if the file does not have the dataset's layout."""

    @property
    def published_sha256(self) -> str:
        return published_files()[self.file_name]["sha256"]

    @property
    def nemar_url(self) -> str:
        size = published_files()[self.file_name]["bytes"]
        return f"{URL}{self.deposit}/objects/SHA256E-s{size}--{self.published_sha256}.mat"

    @property
    def other_paths(self) -> tuple[str, ...]:
        return nemar_paths(self.deposit, self.original_url)

    def fetch(self, site: Site) -> list[Path]:
        urls = [self.original_url, self.nemar_url]
        if site.mirror:
            urls = [site.mirror + self.file_name]
        return ensure(self.locate(site), urls, self._verify, site)

    def _verify(self, path: Path) -> None:
        """A host may have replaced a file, so other bytes in the right layout are accepted too.
        The report then warns of them."""
        if sha256(path) != self.published_sha256:
            self.check_structure(path)
