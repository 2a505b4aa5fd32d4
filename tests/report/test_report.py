from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from phasemi.report.claims import Claims, judge
from phasemi.report.exhibit import Heading
from phasemi.report.scores import Printed, printed_file
from phasemi.report.tables import Table, write_table
from phasemi.stages.base import Place
from phasemi.storage import read_csv, write_csv
from running import planned

HEADING = Heading(
    place=Place(results="", dataset="a&b"),
    study="",
    name="t",
    title="T",
    budget="quick",
    simulated=True,
)


def first_claim(folder, config, accuracies):
    (claims,) = planned(config | {"results_dir": str(folder)}).of_type(Claims)
    row = {"task": "left_right", "model": "phase_svm", "protocol": "strict", "control": "none"}
    frame = pd.DataFrame(row | {"subject": ["1", "2"], "accuracy": accuracies, "chance": 0.5})
    scores = Path(claims.experiments[0].scores.file(".csv"))
    scores.parent.mkdir(parents=True)
    write_csv(scores, frame)
    claims.run(folder / "claims")
    return read_csv(folder / "claims.csv").iloc[0]


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ({"strict": 75, "strict high": 81}, "reproduced"),
        ({"strict": 90}, "reproduced"),
        ({"strict": 60, "strict high": 66, "published": 85}, "only under the published protocol"),
        (
            {"strict": 60, "strict high": np.nan, "published": 70, "published high": 79},
            "not reproduced",
        ),
        ({}, None),
    ],
)
def test_the_verdict_rule(ours, verdict):
    assert judge(80, ours) == verdict


@pytest.mark.parametrize(
    ("config", "verdict"),
    [
        ({}, "not reproduced"),
        (
            {"subjects": {"bci2a": [1, 2]}, "budget": "quick"},
            "not comparable: other subjects, another budget",
        ),
        ({"phase": {"mu": [7, 13]}}, "not comparable: other settings"),
        ({"datasets": "cho2017"}, "not comparable: other data"),
        ({"datasets": "simulated"}, "none: SIMULATED data"),
    ],
)
def test_a_verdict_needs_the_papers_experiment(tmp_path, config, verdict):
    first = first_claim(tmp_path, {"studies": "phase", "datasets": "bci2a"} | config, [0.55, 0.56])
    assert (first["verdict"], first["strict"]) == (verdict, 55.5)
    assert (first.get("paper") == 82.5) == ("datasets" not in config)


def test_a_wide_interval_on_a_few_subjects_is_inconclusive(tmp_path):
    config = {"studies": "phase", "datasets": "bci2a", "subjects": {"bci2a": [1, 2]}}
    first = first_claim(tmp_path, config, [0.45, 0.65])
    assert (first["strict high"], first["in this run"]) == (100, "inconclusive")


def test_printed_subjects_average_to_the_printed_means():
    rows = pd.DataFrame(Printed(printed_file("psnet")).rows).query("quantity == 'accuracy'")
    assert rows["source"].str.len().all()
    for _, table in rows.groupby(["dataset", "model"]):
        assert table["value"].iloc[:-1].mean() == pytest.approx(table["value"].iloc[-1], abs=0.011)


def test_names_stay_text(tmp_path):
    names = ["=1+1", "@x", "-a", "'=b", "<b>|_a_ 50%", "01", "NA"]
    rows = [{"subject": name, "score": -1.0, "score sd": 2.0} for name in names]
    write_table(tmp_path / "t", Table(rows, "c"), HEADING)
    csv, md, tex = ((tmp_path / f"t.{suffix}").read_text() for suffix in ("csv", "md", "tex"))
    assert csv.splitlines()[1] == "'=1+1,-1,2,quick,simulated"
    assert read_csv(tmp_path / "t.csv")["subject"].tolist() == names
    assert r"| &lt;b&gt;\|\_a\_ 50% | -1.0 ± 2.0 |" in md
    assert r"\textless{}b\textgreater{}\textbar{}\_a\_ 50\% & -1.0 $\pm$ 2.0" in tex
    assert "SIMULATED" in md and r"SIMULATED DATA. Dataset: a\&b. Budget: quick." in tex
