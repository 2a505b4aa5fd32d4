"""Short texts, in which one letter is all that shows the encoding."""

import pytest

from phasemi.datasets.own import delimited
from phasemi.datasets.own.formats import sample_table

WESTERN = ["José", "Zoë", "Søren", "Šárka", "Straße", "É", "µV", "°C", "Jörg’s", "€", "½", "“x”"]
TEXTS = ["{}", "{}x", "subject,path\n{},a.edf\n", "C3 ({});C4\r\n1,5;2\r\n", "# coding: ascii\n{}"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_one_word_is_enough(encoding):
    words = WESTERN if encoding == "cp1252" else [*WESTERN, "Łukasz", "Иван", "被试", ""]
    texts = [text.format(word) for word in words for text in TEXTS]
    assert [delimited.decode(text.encode(encoding)) for text in texts] == texts


def test_a_remark_in_another_code_page_costs_no_row():
    assert delimited.decode("# 脳波、\n1,2\n".encode("shift-jis")).endswith("\n1,2\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_the_only_accent_may_come_after_megabytes(tmp_path, encoding):
    row = "1.5," + " " * 500 + "2.5,"
    (tmp_path / "a.csv").write_text("C3,C4,cue\n" + f"{row}\n" * 5000 + f"{row}détente", encoding)
    assert sample_table.parse(tmp_path / "a.csv").codes(2)[5000] == "détente"
