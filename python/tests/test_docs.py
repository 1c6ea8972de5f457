"""The manual's examples run as written."""

import doctest
import importlib.util
from fractions import Fraction
from pathlib import Path

import scasp

ROOT = Path(__file__).parents[2]


def test_the_manual():
    # A blank line ends an example's expected output, and a fence must do so too.
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").replace("```", "")
    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0))
    assert results.attempted and not results.failed


def test_the_docstrings():
    results = doctest.testmod(scasp)
    assert results.attempted and not results.failed


def test_the_dask_example_decides_as_its_scheme_says():
    spec = importlib.util.spec_from_file_location("applicants", ROOT / "examples" / "dask" / "applicants.py")
    example = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(example)
    program = scasp.Program.from_files(ROOT / "examples" / "dask" / "allowance.pl")
    expected = example.Decisions()
    for one in example.read_applicants(range(300)):
        excess = one.rent - Fraction(sum(one.incomes.values()), 4)
        is_excluded = one.savings > 16_000 or (one.student and not one.children)
        if one.age >= 18 and excess > 0 and not is_excluded:
            expected.granted[one.name] = excess * 3 / 5
        else:
            expected.refused.append(one.name)
    assert example.decide(range(300), program) == expected
