"""Fetch or verify a file in the download cache."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from phasemi.checksums import checksum
from phasemi.datasets.public.download import UnavailableError
from phasemi.datasets.source import Remote, Site
from phasemi.paths import slug
from phasemi.stages.base import Place, Stage
from phasemi.storage import read_json, write_json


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

    def run(self, out: Path) -> dict[str, str]:
        try:
            files = self.remote.fetch(self.site)
        except UnavailableError:
            if not self.remote.optional:
                raise
            files = []
        checksums = {self._name_of(file): checksum(file, self.place.memo) for file in files}
        write_json(f"{out}.json", checksums)
        return checksums

    def receipt(self) -> dict[str, str]:
        """The SHA-256 of each file that it brought, by its path under the cache."""
        return read_json(self.file(".json"))

    def in_cache(self, known: Collection[str]) -> dict[str, str | None]:
        """The present checksum of each file that it brings; None for an absent one.

        Only MOABB knows where its files lie, so those are taken to be the `known` ones.
        """
        names = known if self.remote.path == "." else [self.remote.path]
        paths = {name: self.path_of(name) for name in names}
        return {
            name: checksum(path, self.place.memo) if _is_readable(path) else None
            for name, path in paths.items()
        }

    def cache_agrees(self, known: Mapping[str, str | None]) -> bool:
        return all(now == known.get(name) for name, now in self.in_cache(known).items())


def _is_readable(path: Path) -> bool:
    return os.access(path, os.R_OK) and path.is_file()
