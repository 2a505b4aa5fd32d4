import pandas as pd
import pytest

from phasemi.report.exhibit import Heading
from phasemi.report.html import with_code
from phasemi.report.plain_words import plain_text
from phasemi.report.tables import Table, write_table
from phasemi.scores import Printed, printed_file
from phasemi.stages.base import Place
from phasemi.storage import read_csv

HEADING = Heading(
    place=Place(results="", dataset="a&b"),
    study="",
    name="t",
    title="T",
    budget="quick",
    simulated=True,
)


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


def test_config_in_backticks_is_set_as_code_and_keeps_its_keys():
    text = plain_text("The curve of tfpf <rises>, so set `tfpf: {epochs: 9}`.")
    assert with_code(text) == (
        "The curve of TFPF 3D-CNN &lt;rises&gt;, so set <code>tfpf: {epochs: 9}</code>."
    )
