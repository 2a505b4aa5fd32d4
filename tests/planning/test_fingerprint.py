"""What counts as a change of code."""

import ast

import pytest

from phasemi.paths import PACKAGE
from phasemi.planning.fingerprint import dependencies, spelt_out

CODE = """
def scale(x: float, by=2) -> float:
    if x is None:
        pass
    return f"{x * by:.1f}"
"""


def code(text):
    return spelt_out(ast.parse(text))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("def", '"""A module."""\n# A comment.\n\n\ndef'),
        ("    if x", '    """Documented."""\n    if x'),
        ("pass", '"""Nothing."""'),
        ("by=2)", "\n    by = 2,  # twice\n)"),
        ('f"{x * by:.1f}"', "f'{x*by:.1f}'"),
    ],
)
def test_comments_docstrings_and_formatting_are_no_change(old, new):
    assert old in CODE and code(CODE.replace(old, new)) == code(CODE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("by=2", "by=2.0"),
        ("by=2", "by='2'"),
        ("by=2", "*, by=2"),
        ("None", "'None'"),
        ("None", "[]"),
        (".1f", ".2f"),
        ("    return", "        return"),
        ("x * by", "by * x"),
    ],
)
def test_anything_else_is(old, new):
    assert old in CODE and code(CODE.replace(old, new)) != code(CODE)


def test_it_does_not_depend_on_pythons_version():
    assert code("class A:\n    def f(self): return g(1)") == (
        "Module(body=[ClassDef(name='A', body=[FunctionDef(name='f', args=arguments(args=["
        "arg(arg='self')]), body=[Return(value=Call(func=Name(id='g', ctx=Load()), args=["
        "Constant(value=1)]))])])])"
    )


def test_no_module_reads_a_docstring():
    assert not [file for file in PACKAGE.rglob("*.py") if "__doc__" in file.read_text()]


def test_a_name_in_annotations_alone_is_not_followed():
    used = dependencies("phasemi.stages.filter")
    assert "phasemi.preprocessing.cleaning" in used  # imported inside a function
    assert not used & {"phasemi.stages.ica", "phasemi.stages.read", "phasemi.choices"}
