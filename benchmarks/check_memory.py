"""`make bench-memory`: `phasemi check` on a CSV of 225 MB, beside pandas reading the same file.

The file is SIMULATED noise: 32 channels at 250 Hz, with time stamps and a marker column.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

MEGABYTES, CHANNELS, SFREQ, TRIAL_SECONDS = 225, 32, 250, 8
CONFIG = """\
studies: [benchmark]
datasets: [lab]
recordings: {lab: {sheet: sheet.tsv, events: {"1": left_hand, "2": right_hand}}}
"""


def write_csv(path: Path) -> int:
    """Returns the number of values in it."""
    rng, length, rows = np.random.default_rng(0), TRIAL_SECONDS * SFREQ, 0
    with path.open("w", encoding="utf-8") as file:
        print("time", *(f"E{n}" for n in range(CHANNELS)), "Marker", sep=",", file=file)
        while file.tell() < MEGABYTES * 1e6:
            marker = np.zeros(length)
            marker[SFREQ] = rng.integers(1, 3)
            seconds = (rows + np.arange(length)) / SFREQ
            trial = np.column_stack([seconds, rng.normal(0, 20, (length, CHANNELS)), marker])
            np.savetxt(file, trial, "%.4f", ",")
            rows += length
    return rows * (CHANNELS + 2)


def measure(arguments: list[str], folder: str) -> tuple[float, float]:
    """The peak in MB and the seconds of a Python with these arguments."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    return usage.ru_maxrss * 1024 / 1e6, time.perf_counter() - start


def main() -> None:
    commands = {
        "phasemi check": ["-m", "phasemi", "check"],
        "pandas.read_csv": ["-c", "import pandas; pandas.read_csv('a.csv')"],
    }
    with tempfile.TemporaryDirectory() as folder:
        numbers_mb = 8 * write_csv(Path(folder, "a.csv")) / 1e6
        Path(folder, "sheet.tsv").write_text("subject\tpath\n1\ta.csv\n", encoding="utf-8")
        Path(folder, "config.yaml").write_text(CONFIG, encoding="utf-8")
        print(f"The file's numbers take {numbers_mb:.0f} MB in double precision.\n")
        print("| command | peak, MB | times the numbers | seconds |\n| --- | --- | --- | --- |")
        for name, arguments in commands.items():
            peak, seconds = measure(arguments, folder)
            print(f"| `{name}` | {peak:.0f} | {peak / numbers_mb:.1f} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
