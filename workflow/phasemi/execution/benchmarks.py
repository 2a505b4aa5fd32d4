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

MEGABYTE = 2**20
SAMPLE_SECONDS = 1.0


def _path(stage: Stage) -> Path:
    return Path(stage.place.results, "benchmarks", f"{stage.name}.tsv")


class Benchmark:
    """Measures this process from now on."""

    def __init__(self) -> None:
        self.start, self.process = time.perf_counter(), psutil.Process()
        self.peak_bytes = dict.fromkeys(("rss", "vms", "uss", "pss"), 0)
        threading.Thread(target=self._keep_sampling, daemon=True).start()

    def _keep_sampling(self) -> None:
        while True:
            time.sleep(SAMPLE_SECONDS)
            self._sample()

    def _sample(self) -> None:
        memory = self.process.memory_full_info()
        for kind, peak in self.peak_bytes.items():
            self.peak_bytes[kind] = max(peak, getattr(memory, kind, 0))

    def write(self, stage: Stage) -> None:
        seconds, cpu_seconds = time.perf_counter() - self.start, time.process_time()
        self._sample()
        read = written = "NA"
        if psutil.LINUX:  # which knows the true peak, where a sample may miss it
            status = Path("/proc/self/status").read_text()
            for kilobytes in re.findall(r"VmHWM:\s*(\d+)", status):
                self.peak_bytes["rss"] = 1024 * int(kilobytes)
        if hasattr(self.process, "io_counters"):
            disk = self.process.io_counters()
            read, written = (f"{n / MEGABYTE:.2f}" for n in (disk.read_bytes, disk.write_bytes))
        row = {"s": f"{seconds:.2f}", "h:m:s": str(timedelta(seconds=int(seconds)))}
        row |= {f"max_{kind}": f"{n / MEGABYTE:.2f}" for kind, n in self.peak_bytes.items()}
        row |= {"io_in": read, "io_out": written}
        row |= {"mean_load": f"{100 * cpu_seconds / seconds:.2f}", "cpu_time": f"{cpu_seconds:.2f}"}
        _path(stage).parent.mkdir(parents=True, exist_ok=True)
        _path(stage).write_text("\t".join(row) + "\n" + "\t".join(row.values()) + "\n")


def read_benchmark(stage: Stage) -> dict[str, float] | None:
    """A finished job's `seconds` and peak `mb`; None if it left no measurement."""
    path = _path(stage)
    lines = path.read_text().splitlines() if path.exists() else []
    for row in csv.DictReader(lines, delimiter="\t"):
        return {"seconds": float(row["s"]), "mb": float(row["max_rss"].replace("NA", "0"))}
    return None
