"""Datasets by their names in the config."""

from collections.abc import Callable, Sequence
from pathlib import Path

from phasemi.config.schema import Config
from phasemi.datasets.own.source import OwnSource
from phasemi.datasets.public.bci2a import Bci2a
from phasemi.datasets.public.caches import cache_folders
from phasemi.datasets.public.cho2017 import Cho2017
from phasemi.datasets.public.moabb_source import PREFIX, MoabbSource, seems_to_hold
from phasemi.datasets.public.physionet import PhysioNet
from phasemi.datasets.simulated import Simulated
from phasemi.datasets.source import Site, Source
from phasemi.errors import PhasemiError, listing, unknown

BUILT_IN: dict[str, Callable[[Config], Source]] = {
    "physionet": lambda config: PhysioNet(),
    "bci2a": lambda config: Bci2a(),
    "cho2017": lambda config: Cho2017(),
    "simulated": lambda config: Simulated(**config.simulation.model_dump(), seed=config.seed),
}


class Catalog:
    """`memo` is a folder for what had to be read from files or from MOABB to describe them."""

    def __init__(self, config: Config, memo: Path) -> None:
        self.config, self.memo = config, memo
        self.sources: dict[str, Source] = {}
        for name in config.recordings:
            if name in BUILT_IN or name.startswith(PREFIX):
                raise PhasemiError(f"Config `recordings`: '{name}' is built in. Use another name.")
        for name in config.moabb:  # so that a misspelt class is an error
            self.open(PREFIX + name.removeprefix(PREFIX))
        for name in config.skip_certificate_check:
            self.open(name)

    def check_name(self, name: str) -> None:
        if name not in (*BUILT_IN, *self.config.recordings) and not name.startswith(PREFIX):
            raise unknown("dataset", name, [*BUILT_IN, *self.config.recordings, f"{PREFIX}<Class>"])

    def open(self, name: str) -> Source:
        self.check_name(name)
        if name not in self.sources:
            if name in BUILT_IN:
                self.sources[name] = BUILT_IN[name](self.config)
            elif name.startswith(PREFIX):
                own, given = name.removeprefix(PREFIX), self.config.moabb
                self.sources[name] = MoabbSource(
                    name=own,
                    arguments=given.get(own, given.get(name, {})),
                    site=self._site(name, signs=()),
                    memo=self.memo,
                )
            else:
                self.sources[name] = OwnSource(name, self.config.recordings[name], self.memo)
        return self.sources[name]

    def site(self, dataset: str) -> Site:
        return self._site(dataset, self.open(dataset).signs)

    def _site(self, dataset: str, signs: tuple[str, ...]) -> Site:
        mirror = next((url for name, url in self.config.mirrors.items() if name == dataset), None)
        folders = list(cache_folders(self.config.data_dir, signs))
        if dataset.startswith(PREFIX):  # MOABB takes one folder only, so one that holds it is first
            folders.sort(key=lambda own: not seems_to_hold(own, dataset.removeprefix(PREFIX)))
        return Site(
            cache=folders[0],
            other_caches=tuple(folders[1:]),
            check_certificate=dataset not in self.config.skip_certificate_check,
            mirror=f"{mirror.rstrip('/')}/" if mirror else None,
            offline=self.config.offline,
            patience=self.config.download_patience,
        )

    def subjects(self, dataset: str, asked: Sequence[str]) -> list[str]:
        """The ids that `asked` names, in the dataset's order. YAML reads 01 as 1, so 1 finds it."""
        valid = self.open(dataset).subjects
        if list(asked) == ["all"] and "all" not in valid:
            return list(valid)
        numbers = {subject: int(subject) for subject in valid if subject.isdecimal()}
        found = set()
        for name in asked:
            same = [s for s, number in numbers.items() if name.isdecimal() and number == int(name)]
            if name in valid or len(same) == 1:
                found.add(name if name in valid else same[0])
            elif numbers and name.removeprefix("-").isdecimal():
                nearest = min(numbers, key=lambda subject: abs(numbers[subject] - int(name)))
                span = f"{valid[0]} to {valid[-1]}" if len(valid) > 12 else listing(valid)
                raise PhasemiError(
                    f"{dataset} has no subject {name}. The nearest is {nearest}; it has {span}."
                )
            else:
                raise unknown(f"subject of {dataset}", name, valid)
        return [subject for subject in valid if subject in found]
