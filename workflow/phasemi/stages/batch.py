"""Hold the files of stages that ran in an earlier job's process, until their own job starts.

Python's imports take longer than most stages. So a job goes on to the quick stages that follow it,
which `planning/batches.py` lists, and then sets their files aside. Snakemake still starts a job for
each of them, which only moves its files into place. It thus tracks every stage on its own.

Such a job imports this module and no other.
"""

import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

#: Names the run's own folder. Without it, a job runs only its own stage.
VARIABLE = "PHASEMI_BATCHES"


class Batches:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @classmethod
    def of_this_run(cls) -> "Batches | None":
        return cls(Path(os.environ[VARIABLE])) if VARIABLE in os.environ else None

    def announce(self, followers: Mapping[str, Sequence[str]], codes: Mapping[str, str]) -> None:
        """Tell the jobs that this process starts which stages follow them, and with what code."""
        self.folder.mkdir(parents=True, exist_ok=True)
        text = json.dumps({"followers": followers, "codes": codes})
        (self.folder / "batches.json").write_text(text, encoding="utf-8")
        os.environ[VARIABLE] = str(self.folder)

    def followers(self, name: str) -> dict[str, str]:
        """The hash of each follower's code, by its name, in an order in which they can run."""
        stored = json.loads((self.folder / "batches.json").read_text(encoding="utf-8"))
        return {other: stored["codes"][other] for other in stored["followers"].get(name, [])}

    def log_path(self, name: str) -> Path:
        return self.folder / name / "log"

    def log(self, name: str) -> Path:
        """The same, ready to be written."""
        (self.folder / name).mkdir(parents=True, exist_ok=True)
        return self.log_path(name)

    def set_aside(self, name: str, files: Iterable[Path]) -> None:
        """The list of places is written last, so that only a whole set is ever taken back."""
        places = [str(file) for file in files]
        for number, place in enumerate(places):
            shutil.move(place, self.folder / name / str(number))
        (self.folder / name / "places.json").write_text(json.dumps(places), encoding="utf-8")

    def take_back(self, name: str, log: str) -> bool:
        """Move the stage's files and its log into place; False if it has not run yet."""
        listing = self.folder / name / "places.json"
        if not listing.exists():
            return False
        places = json.loads(listing.read_text(encoding="utf-8"))
        listing.unlink()
        for number, place in enumerate(places):
            shutil.move(self.folder / name / str(number), place)
        shutil.move(self.log(name), log)
        return True
