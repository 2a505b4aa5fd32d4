"""The versions of the libraries that can change a number or a figure."""

import platform
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from phasemi import __version__

#: The name that is imported, by the name that is installed.
LIBRARIES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "pandas": "pandas",
    "mne": "mne",
    "mne-bids": "mne_bids",
    "moabb": "moabb",
    "python-picard": "picard",
    "scikit-learn": "sklearn",
    "pyriemann": "pyriemann",
    "torch": "torch",
    "numba": "numba",
    "networkx": "networkx",
    "matplotlib": "matplotlib",
}


@cache
def installed() -> dict[str, str]:
    """By name. None of the libraries is imported for this."""
    found = {"phasemi": __version__, "Python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


def loaded(versions: dict[str, str]) -> dict[str, str]:
    """`versions` without the libraries that this process has not imported."""
    unused = {name for name, module in LIBRARIES.items() if module not in sys.modules}
    return {name: number for name, number in versions.items() if name not in unused}
