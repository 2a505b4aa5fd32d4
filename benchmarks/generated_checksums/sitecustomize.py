"""Let a test's jobs take the files of `public_files.py` for the published ones.

Python imports this as it starts. It imports nothing of phasemi, so a job's imports stay its own.
"""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any


def accept_generated_files(nemar: Any) -> None:
    folder, is_published = Path(os.environ["GENERATED_CHECKSUMS"]), nemar.NemarFile.is_published
    nemar.NemarFile.is_published = lambda file, sha256: (
        is_published(file, sha256) or (folder / f"{file.file_name}.{sha256}").exists()
    )


class OnImport:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != "phasemi.datasets.public.nemar":
            return None
        spec: Any = PathFinder.find_spec(name, path)
        run = spec.loader.exec_module

        def run_and_accept(module: Any) -> None:
            run(module)
            accept_generated_files(module)

        spec.loader.exec_module = run_and_accept
        return spec


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, OnImport())
