"""SIMULATED noise in the exact layouts of 2a and Cho 2017, for the tests and the benchmarks.

phasemi refuses a file whose checksum is not the published one. So each file that is written here is
declared as published, under its own name, to this process and to those that it starts.
"""

import atexit
import os
import runpy
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy.io import savemat

from phasemi.checksums import sha256
from phasemi.datasets.public import bci2a, cho2017, nemar

HOOK = Path(__file__).with_name("generated_checksums") / "sitecustomize.py"


@cache
def _declarations() -> Path:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    os.environ["GENERATED_CHECKSUMS"] = folder
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(HOOK.parent), os.environ.get("PYTHONPATH")])
    )
    runpy.run_path(str(HOOK))["accept_generated_files"](nemar)
    return Path(folder)


def _publish(path: Path, variables: dict[str, object]) -> None:
    savemat(path, variables)
    (_declarations() / f"{path.name}.{sha256(path)}").touch()


def write_bci2a(
    cache: Path,
    subject: int = 1,
    runs: int = 2,
    trials: int = 8,
    calibration: tuple[int, int] = (3, 1),
) -> list[str]:
    """Sessions T and E. Trial n of a run has class n % 4 + 1, and the second is flagged."""
    folder = cache / bci2a.FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(subject)
    for session, empty in zip("TE", calibration, strict=True):
        cells = np.empty((1, empty + runs), object)
        for run in range(empty + runs):
            count = trials * (run >= empty)
            cells[0, run] = {
                "X": rng.normal(0, 10, (2000 * count + 750, 25)),
                "trial": (251 + 2000 * np.arange(count, dtype=np.int32))[:, None],
                "y": (np.arange(count, dtype=np.uint8) % 4 + 1)[:, None],
                "fs": 250,
                "classes": np.array([["left hand", "right hand", "feet", "tongue"]], object),
                "artifacts": (np.arange(count) == 1).astype(np.uint8)[:, None],
                "gender": "female",
                "age": 22,
            }
        _publish(folder / f"A{subject:02d}{session}.mat", {"data": cells})
    return [str(folder / f"A{subject:02d}{session}.mat") for session in "TE"]


def write_cho(
    cache: Path,
    subject: int = 1,
    imagined: int = 6,
    executed: int = 3,
    rest_seconds: int = 20,
    **fields: object,
) -> str:
    """Each trial has its own large offset, as trials recorded apart do."""
    rng = np.random.default_rng(subject)

    def joined(trials: int) -> np.ndarray:
        offsets = np.repeat(rng.normal(0, 5000, (68, trials)), 3584, axis=1)
        return (offsets + 20 * rng.standard_normal(offsets.shape, np.float32)).astype(np.float32)

    def cells(left: list[int], right: list[int]) -> np.ndarray:
        pair = np.empty((1, 2), object)
        pair[0, 0], pair[0, 1] = np.array(left, float), np.array(right, float)
        return pair

    eeg: dict[str, object] = {
        "srate": 512,
        "frame": [-2000, 5000],
        "rest": rng.normal(0, 20, (68, 512 * rest_seconds)),
    }
    for kind, trials in (("imagery", imagined), ("movement", executed)):
        eeg |= {f"{kind}_left": joined(trials), f"{kind}_right": joined(trials)}
        eeg[f"n_{kind}_trials"] = trials
        eeg[f"{kind}_event"] = (np.arange(trials * 3584) % 3584 == 1023).astype(np.uint8)
    eeg["bad_trial_indices"] = {
        "bad_trial_idx_voltage": cells([], [2]),
        "bad_trial_idx_mi": cells([1, 4], []),
    }
    path = cache / cho2017.FOLDER / f"s{subject:02d}.mat"
    path.parent.mkdir(parents=True, exist_ok=True)
    _publish(path, {"eeg": eeg | fields})
    return str(path)
