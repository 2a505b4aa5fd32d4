"""Each job's time and memory, under `benchmarks/` and in the columns that Snakemake uses.

A job measures itself. Snakemake's `benchmark` directive would measure only the command that asks
for a fork, and not the fork that does the work.
"""

import csv
import re
import threading
import time
from datetime import timedelta
from pathlib import Path

import psutil

from phasemi.stages.base import Stage
from phasemi.storage import write_whole

MEGABYTE = 2**20
#: Telling a process's own pages from shared ones is slow. A shorter job has no USS and no PSS.
SAMPLE_SECONDS = 5
_PEAKS = {"VmHWM": "rss", "VmPeak": "vms"}


def _path(stage: Stage) -> Path:
    return Path(stage.place.results, "benchmarks", f"{stage.name}.tsv")


class Benchmark:
    """Measures this process from now on."""

    def __init__(self) -> None:
        self.start, self.process = time.perf_counter(), psutil.Process()
        self.peak_bytes: dict[str, int] = {}
        threading.Thread(target=self._keep_sampling, daemon=True).start()

    def _keep_sampling(self) -> None:
        while True:
            time.sleep(SAMPLE_SECONDS)
            self._note(self.process.memory_full_info()._asdict())

    def _note(self, sizes: dict[str, int]) -> None:
        for kind, size in sizes.items():
            self.peak_bytes[kind] = max(size, self.peak_bytes.get(kind, 0))

    def write(self, stage: Stage) -> None:
        seconds, cpu_seconds = time.perf_counter() - self.start, time.process_time()
        self._note(self.process.memory_info()._asdict())
        if psutil.LINUX:  # which knows the true peaks, where a sample may miss them
            peaks = re.findall(r"(VmHWM|VmPeak):\s*(\d+) kB", Path("/proc/self/status").read_text())
            self._note({_PEAKS[name]: 1024 * int(kilobytes) for name, kilobytes in peaks})
        sizes = {f"max_{kind}": self.peak_bytes.get(kind) for kind in ("rss", "vms", "uss", "pss")}
        disk = self.process.io_counters() if hasattr(self.process, "io_counters") else None
        sizes |= {"io_in": disk and disk.read_bytes, "io_out": disk and disk.write_bytes}

        row = {"s": f"{seconds:.2f}", "h:m:s": str(timedelta(seconds=int(seconds)))}
        row |= {name: "NA" if n is None else f"{n / MEGABYTE:.2f}" for name, n in sizes.items()}
        row |= {"mean_load": f"{100 * cpu_seconds / seconds:.2f}", "cpu_time": f"{cpu_seconds:.2f}"}
        write_whole(_path(stage), "\t".join(row) + "\n" + "\t".join(row.values()) + "\n")


def read_benchmark(stage: Stage) -> dict[str, float] | None:
    """A finished job's `seconds` and peak `mb`; None if it left no measurement."""
    path = _path(stage)
    lines = path.read_text().splitlines() if path.exists() else []
    for row in csv.DictReader(lines, delimiter="\t"):
        return {"seconds": float(row["s"]), "mb": float(row["max_rss"].replace("NA", "0"))}
    return None
