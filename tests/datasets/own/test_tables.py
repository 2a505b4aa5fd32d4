"""Tables as people save them."""

import openpyxl
import pytest

from phasemi.datasets.channel_names import channel_type, standard_name
from phasemi.datasets.own import tables
from phasemi.errors import PhasemiError

CLEAN = "subject,path,onset\n01,é 1.edf,1.5\nNA,b.edf,1234.25\n"
EXPECTED = [("01", "é 1.edf", 1.5), ("NA", "b.edf", 1234.25)]
SEMICOLONS = CLEAN.replace(",", ";").replace("1.5", "1,5")
VARIANTS = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": SEMICOLONS.replace("4.25", "4,25").encode(),
    "thousands": SEMICOLONS.replace("1234.25", "1.234,25").encode(),
    "header case": CLEAN.replace("subject,path,onset", " Subject , PATH,Onset (s)").encode(),
    "title and blanks": ("My study, 2024\n\n" + CLEAN.replace("\n", "\n,,\n\n")).encode(),
    "sep line": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "quoted": CLEAN.replace("01,", '"01", ').encode(),
}


def read(path):
    rows = tables.read_table(path, [["subject"], ["path"]], ["session"])
    onsets = tables.numbers(rows, "onset")
    return [(r.cells["subject"], r.cells["path"], t) for r, t in zip(rows, onsets, strict=True)]


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_read_alike(tmp_path, name):
    (tmp_path / "t.csv").write_bytes(VARIANTS[name])
    assert read(tmp_path / "t.csv") == EXPECTED


def test_a_workbook_keeps_ids_as_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["Subject", "Path", "Onset"], [1, "é 1.edf", 1.5], EXPECTED[1]):
        book.active.append(row)
    book.active["A4"].number_format = "00"
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("who,file\n1,a", "no header row names the columns subject and path"),
        ("subject,path,sesion\n1,a,1", "row 1: unknown column 'sesion'. Did you mean 'session'"),
        ("subject,path,Path\n1,a,b", "row 1: the column 'path' stands twice"),
        ("subject,path,onset\n\n1,a,1,5", "row 3: more cells than the header"),
        ("subject;path;onset\n1;a;1.5\n1;a;2.5\n1;a;2,5", "row 4: onset '2,5' is not a number"),
        ("subject,path,onset\n1,a,nan", "row 2: onset 'nan' is not a number"),
        ("subject,path\n" + "1,a\n" * tables.MOST_ROWS, "over the limit of 100,000 rows"),
    ],
    ids=range(7),
)
def test_broken_tables_name_the_row(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(PhasemiError, match=message):
        read(tmp_path / "t.csv")


def test_channel_names():
    written = ["C3..", "EEG C3-REF", "FP1", "T3", "Fc5.", "eeg:cz", "C4-A1", "C3-Cz", "Channel 1"]
    standard = ["C3", "C3", "Fp1", "T7", "FC5", "Cz", "C4", "C3-Cz", "Channel 1"]
    assert list(map(standard_name, written)) == standard
    kinds = [channel_type(name, "eeg") for name in ("EOG-left", "HEOG", "ECG", "Status", "C3")]
    assert kinds == ["eog", "eog", "other", "other", "eeg"]
