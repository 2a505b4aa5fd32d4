"""The wheel, installed outside the checkout, runs the demo in an empty folder."""

import os
import re
import shutil
import site
import subprocess
import sys
import venv

import pandas as pd
import pytest
import torch
from sklearn.metrics import adjusted_rand_score

from phasemi.datasets.simulated import planted_group
from phasemi.paths import ROOT
from running import scores


@pytest.fixture(scope="module")
def phasemi(tmp_path_factory):
    """The command, in a new environment that borrows only the dependencies from this one."""
    home = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "build", "-wno", home, ROOT], check=True)
    venv.create(home)
    (next(home.glob("lib/*/site-packages")) / "dependencies.pth").write_text(
        site.getsitepackages()[0]
    )
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        home / "bin/python",
        "install",
        "-I",
        "--no-deps",
    ]
    subprocess.run([*install, "--no-index", *home.glob("*.whl")], check=True)
    code = "from phasemi.paths import ROOT; print(ROOT)"
    assert subprocess.check_output([home / "bin/python", "-c", code], text=True).startswith(
        str(home)
    )
    return home / "bin" / "phasemi"


@pytest.fixture(scope="module")
def folder(phasemi, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    done = subprocess.run(
        [phasemi, "demo", "--cores", "2"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, re.findall("phasemi: .*", done.stderr) or done.stderr[-3000:]
    return folder


def test_run_finds_the_demos_files(phasemi, folder):
    arguments = ["run", "--dry-run", "--configfile", ROOT / "config" / "demo.yaml"]
    assert "Nothing to be done" in subprocess.check_output(
        [phasemi, *arguments], cwd=folder, text=True
    )


def test_every_study_recovers_what_was_planted_and_no_control_does(folder):
    table = scores(folder)
    assert not table.duplicated(
        ["study", "dataset", "subject", "task", "model", "protocol", "control"]
    ).any()
    assert ((table["ci_low"] <= table["accuracy"]) & (table["accuracy"] <= table["ci_high"])).all()
    main = ("phase_svm", "tfpf", "psnet", "fbcsp_lda", "ensemble")
    table = table[(table["protocol"] == "strict") & table["model"].isin(main)]
    table = table.assign(gain=table["accuracy"] - table["chance"])
    controlled = table.groupby(["study", "subject", "task", "model"]).filter(
        lambda rows: len(rows) == 5
    )
    good = controlled.query("subject == '1' and control in ('none', 'motor')")
    assert good["study"].nunique() == 5 and good["gain"].min() > 0.15
    assert controlled.query("control == 'shuffled'").groupby("study")["gain"].mean().max() < 0.12
    assert controlled.query("control == 'precue'").groupby("study")["gain"].mean().max() < 0.12


def test_the_planted_groups_are_recovered(folder):
    members = pd.read_csv(folder / "results/wpli/simulated/members.csv")
    planted = members["subject"].map(planted_group)
    assert len(members) == 9
    for features in ("strength, all", "wPLI, all", "accuracy + rest predictor"):
        assert adjusted_rand_score(planted, members[features]) >= 0.8
    best_k = pd.read_csv(folder / "results/wpli/simulated/table2.csv", index_col="features")[
        "best k"
    ]
    assert best_k["accuracy + rest predictor"] == best_k["mean strength, all"] == 3


def test_everything_is_marked_as_simulated_and_nothing_is_pickled(folder):
    results = folder / "results"
    for suffix in ("md", "tex", "json"):
        files = list(results.glob(f"*/simulated/*.{suffix}"))
        assert files and all("SIMULATED" in file.read_text() for file in files)
    assert set(pd.read_csv(results / "claims.csv")["verdict"]) == {"none: SIMULATED data"}
    weights = list(results.rglob("*.pt"))
    assert len(weights) == 17 and all(
        torch.load(file, weights_only=True)["folds"] for file in weights
    )
    suffixes = {file.suffix for file in (results / "stages").rglob("*") if file.is_file()}
    assert suffixes == {".fif", ".npz", ".graphml", ".csv", ".json", ".pt"}


def test_the_report_holds_every_figure_and_links_to_nothing_outside(folder):
    page = (folder / "results" / "report.html").read_text()
    assert page.count("<img") == len(list(folder.glob("results/*/simulated/*.png"))) == 27
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', page))


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_fits_the_screen(folder, tmp_path, width):
    frame = f"""<iframe src="{(folder / "results/report.html").as_uri()}" width="{width}" onload="
        const page = this.contentDocument, root = page.documentElement;
        document.title = [root.scrollWidth - root.clientWidth,
                          [...page.images].filter(image => image.naturalWidth).length]"></iframe>"""
    (tmp_path / "frame.html").write_text(frame)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom "
    flags += (
        "--disable-background-networking --disable-component-update --allow-file-access-from-files"
    )
    flags += " --no-sandbox" * (os.geteuid() == 0)
    browser = [
        "chromium",
        *flags.split(),
        f"--user-data-dir={tmp_path}",
        (tmp_path / "frame.html").as_uri(),
    ]
    assert "<title>0,27</title>" in subprocess.check_output(browser, text=True, timeout=120)
