"""One real `phasemi run` of every study, in a terminal, which several files of tests share.

The recording has three channels, and every name in it is markup or a formula. Among the decoders is
a user's own, which warns.
"""

import os
import pty
import subprocess
import sys
from contextlib import suppress

import numpy as np
import yaml

from layouts import save, simulated_run, write_sheet

MODEL = """
import warnings
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning

warnings.filterwarnings("ignore", "silenced")

class Mine(DummyClassifier):
    def fit(self, X, y):
        warnings.warn("silenced")
        warnings.warn(f"<b>no</b>\\noptimum, at {X.mean():.3e}", ConvergenceWarning)
        return super().fit(X, y)
"""
WARNING = "Your decoder `mine` warned: ConvergenceWarning: <b>no</b> optimum"
CONFIG = {
    "datasets": "my <lab>",
    "budget": "quick",
    "models": {
        "psnet": "psnet",
        "phase": "phase_svm",
        "benchmark": ["ensemble", "csp_lda", "mine"],
    },
    "decoders": {"mine": {"factory": "warning_model.py:Mine", "p_value": False}},
    "controls": ["frontal", "precue"],
    "readings": True,
    "planted": True,
    "phase": {"folds": 2, "permutations": 4, "reading_permutations": 1},
    "tfpf": {"folds": 2, "epochs": 1, "steps": [], "step": 1, "surrogates": 20},
    "psnet": {"folds": 2, "epochs": 2},
    "wpli": {"folds": 2, "permutations": 4, "lengths": [1], "surrogates": 20},
    "benchmark": {"folds": 3},
}


def run_headset(folder):
    """Leaves what the terminal showed in screen.txt, and returns the exit status."""
    raw = simulated_run(channels=["C3", "Cz", "C4"], per_run=8).resample(250)
    raw.annotations.delete(np.flatnonzero(raw.annotations.description == "770")[:2])
    save(raw.rename_channels({"C3": "$1", "Cz": "<i>", "C4": "a_b"}), folder / "a_raw.fif")
    own = write_sheet(folder, "=<b>01\ta_raw.fif", events={"769": "<script>", "770": "=rest"})
    config = CONFIG | {"recordings": {"my <lab>": own | {"sheet": "sheet.tsv"}}}
    (folder / "warning_model.py").write_text(MODEL)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))

    reader, terminal = pty.openpty()
    own_cache = dict.fromkeys(("MNE_DATA", "_MNE_FAKE_HOME_DIR"), str(folder))
    process = subprocess.Popen(
        [sys.executable, "-m", "phasemi", "run", "--cores=2"],
        cwd=folder,
        stdout=terminal,
        stderr=terminal,
        env=os.environ | own_cache | {"TERM": "xterm"},
    )
    os.close(terminal)
    with (folder / "screen.txt").open("wb") as screen, suppress(OSError):  # as the terminal ends
        while chunk := os.read(reader, 4096):
            screen.write(chunk)
    os.close(reader)
    return process.wait()
