"""Where the workflow's own files are, and how a user's name becomes a folder name."""

import hashlib
import os
import re
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
#: The folder that holds the Snakefile: inside the wheel, or the checkout.
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
#: Under the results: where a run moves the outputs that contradict it.
REPLACED = "provenance/replaced"


def package_environment() -> dict[str, str]:
    """The environment for a new Python that must import this package, whatever is installed."""
    folders = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def default_data_dir() -> Path:
    return Path(os.environ.get("MNE_DATA") or "~/mne_data").expanduser()


def slug(name: str) -> str:
    """`name` itself if it is safe in a path, else a safe form that no other name shares."""
    safe = re.sub(r"[^\w.-]+|^[.-]+", "_", name, flags=re.ASCII)[:60]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
