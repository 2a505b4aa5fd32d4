"""After any sequence of edits, partial targets and kills, each output equals a fresh run's or has
been moved aside. PHASEMI_TEST_SEEDS tries more sequences."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from layouts import EVENTS, save, simulated_run, write_sheet
from phasemi.paths import REPLACED, ROOT

pytestmark = pytest.mark.slow
MODEL = """
from pathlib import Path
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

CHANNEL = int(Path(__file__).with_name("channel.txt").read_text())

def power(x):
    samples = __import__("helper").SAMPLES  # which no reading of the code would find
    return np.log(x[:, [CHANNEL], :samples].var(axis=-1))

def make():
    return make_pipeline(FunctionTransformer(power), LinearDiscriminantAnalysis())
"""
CONFIG = {
    "studies": ["phase", "benchmark"],
    "datasets": ["lab"],
    "budget": "quick",
    "controls": [],
    "decoders": {"mine": {"factory": "model.py:make", "p_value": False}},
    "models": {"phase": ["phase_lda"], "benchmark": ["csp_lda", "mine"]},
    "phase": {"artifacts": "none", "permutations": 0, "cross_subject": False},
    "benchmark": {"permutations": 0, "calibration": False, "cross_subject": False},
}
TARGETS = ["all", "all", "scores.csv", "claims.csv", "subjects/lab/sub-a.html"]
#: These hold timings or dates.
VARYING = ("costs.csv", "report.html", "*.pdf", "summary.*", "benchmark/lab/table1.*")


class Project:
    """A working folder, with its own copy of phasemi. Each edit toggles something."""

    def __init__(self, folder):
        self.folder, self.edits = folder, set()
        for name in ("workflow", "config", "profiles"):
            shutil.copytree(ROOT / name, folder / "phasemi" / name)
        shutil.copy(ROOT / "Snakefile", folder / "phasemi")
        self.cues = {}
        for number, subject in enumerate("ab", start=1):
            raw = simulated_run(number, channels=["C3", "Cz", "C4"], per_run=12)
            self.cues[subject] = list(
                zip(raw.annotations.onset, raw.annotations.description, strict=True)
            )
            save(raw.set_annotations(None), folder / f"{subject}.edf")
        self.cleaning = folder / "phasemi/workflow/phasemi/preprocessing/filtering.py"
        self.released = self.cleaning.read_text()

    def write(self, name, text):
        file = self.folder / name
        if not file.exists() or file.read_text() != text:
            file.write_text(text)

    def config(self):
        """Brings the files up to date too."""
        is_on = self.edits.__contains__
        for subject, cues in self.cues.items():
            shift = 1.0 if is_on("events table") and subject == "a" else 0
            rows = "".join(f"{onset + shift}\t{code}\n" for onset, code in cues)
            self.write(f"{subject}.tsv", f"onset\ttrial_type\n{rows}")
        self.write("model.py", MODEL)
        self.write("helper.py", f"SAMPLES = {20 if is_on('helper') else 99}\n")
        self.write("channel.txt", "1" if is_on("data file") else "0")
        narrower = "\n_bandpass = bandpass\n"
        narrower += "def bandpass(x, sfreq, band, *more, **named):\n"
        narrower += "    return _bandpass(x, sfreq, (band[0] + 3, band[1]), *more, **named)\n"
        self.write(self.cleaning, self.released + (narrower if is_on("code") else ""))

        rows = [f"{subject}\t{subject}.edf\t{subject}.tsv" for subject in self.cues]
        lab = write_sheet(self.folder, *rows, header="subject\tpath\tevents")
        if is_on("swapped codes"):
            lab["events"] = dict(zip(EVENTS, reversed(EVENTS.values()), strict=True))
        config = CONFIG | {"recordings": {"lab": lab}, "seed": int(is_on("seed"))}
        if is_on("one subject"):
            config["subjects"] = {"lab": ["a"]}
        if is_on("no model to save"):
            config["models"] = CONFIG["models"] | {"benchmark": ["mine"]}
        if is_on("one study"):
            config["studies"] = ["phase"]
        return config

    def run(self, config, results="results", target="all", kill_after=None):
        """`kill_after` is a number of jobs that have started."""
        (self.folder / "config.yaml").write_text(yaml.safe_dump(config | {"results_dir": results}))
        goal = target if target == "all" else f"{results}/{target}"
        environment = os.environ | {"PYTHONPATH": str(self.folder / "phasemi/workflow")}
        start = time.time()
        with (self.folder / "printed").open("w") as printed:
            process = subprocess.Popen(
                [sys.executable, "-m", "phasemi", "run", "--cores=2", goal],
                cwd=self.folder,
                env=environment,
                stdout=printed,
                stderr=printed,
                start_new_session=True,
            )
        while kill_after and process.poll() is None:
            if started_since(start, self.folder / results / "logs") >= kill_after:
                os.killpg(process.pid, signal.SIGKILL)
            time.sleep(0.05)
        assert process.wait() in (0, -signal.SIGKILL), (self.folder / "printed").read_text()
        return outputs(self.folder / results)

    def fresh(self, config):
        shutil.rmtree(self.folder / "fresh", ignore_errors=True)
        return self.run(config, results="fresh")


def started_since(start, logs):
    try:
        return sum(log.stat().st_mtime > start for log in logs.rglob("*.log"))
    except FileNotFoundError:  # Snakemake removes a log as its job starts
        return 0


def outputs(results):
    """The content of each, by its path."""
    found = {}
    for file in filter(Path.is_file, results.rglob("*")):
        name = file.relative_to(results)
        is_hidden = any(part.startswith(".") for part in name.parts)
        if name.parts[0] in ("stages", "logs", "benchmarks", "provenance") or is_hidden:
            continue
        if any(map(name.match, VARYING)):
            found[name] = None
        elif file.suffix == ".npz":
            found[name] = {key: array.tobytes() for key, array in np.load(file).items()}
        else:
            found[name] = file.read_bytes()
    return found


EDITS = [
    "events table", "swapped codes", "helper", "data file", "code", "seed", "one subject",
    "no model to save", "one study",
]  # fmt: skip


@pytest.mark.parametrize("seed", range(int(os.environ.get("PHASEMI_TEST_SEEDS", "1"))))
def test_every_output_equals_a_fresh_runs_or_is_moved_aside(tmp_path, seed):
    chance, project = random.Random(seed), Project(tmp_path)
    made = set(project.run(project.config()))
    assert Path("decoders/lab/sub-a/left_right.npz") in made
    for is_last in (False, False, False, True):
        project.edits ^= set(chance.sample(EDITS, chance.choice([1, 2, 3])))
        if chance.random() < 0.25:
            shutil.rmtree(chance.choice(sorted(tmp_path.glob("results/stages/*"))))
        config = project.config()
        target, kill_after = chance.choice(TARGETS), chance.choice([None, None, 3, 10])
        if is_last:
            target, kill_after = "all", None
        step = f"{sorted(project.edits)}, {target}, killed after {kill_after}"
        print(step)
        found = project.run(config, target=target, kill_after=kill_after)
        expected = project.fresh(config) if found or is_last else {}
        if is_last:
            assert found.keys() >= expected.keys(), step
        if found.keys() - expected.keys():  # those of a study that was not asked for
            expected = project.fresh(config | {"studies": CONFIG["studies"]}) | expected
        assert [name for name in found if found[name] != expected.get(name, "none")] == [], step
        made |= found.keys()
    assert [
        name
        for name in made - found.keys()
        if not (tmp_path / "results" / REPLACED / name).exists()
    ] == []
