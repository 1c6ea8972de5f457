"""Pickles travel between processes, and outlive their files and their release."""

import pickle
from fractions import Fraction
from pathlib import Path

import pytest

from scasp import Program, ProgramError, String, Term, Unknown, Var

# Written once, by the first release. It is never written again: a new format gets a file of its own.
FORMAT_1 = (Path(__file__).parent / "pickles" / "format-1.pickle").read_bytes()


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_format_1_is_read_for_ever():
    stored = pickle.loads(FORMAT_1)
    answer = stored["program"].first()
    assert answer["Who"] == "tweety"
    assert answer.tree.english().startswith("tweety can fly")
    assert answer.tree.roots()[0].children[0].rule.location.file == "birds.pl"
    assert len(list(stored["asp"].query())) == 2
    assert stored["term"] == Term("f", "a", String("b"), Fraction(1, 3), 2**70, [1, []], Var(0, "X"))
    assert [str(literal) for literal in stored["model"]] == ["p(X) | X #> 3"]
    assert stored["node"].rule.text == "p(X) :- X #> 3."
    assert (stored["error"].file, stored["error"].line) == ("program", 2)
    assert stored["unknown"].kind == "nonlinear"


def test_a_later_format_is_refused():
    later = pickle.dumps(Program("p.")).replace(b'"scasp":1', b'"scasp":9')
    with pytest.raises(ProgramError, match="format 9"):
        pickle.loads(later)
    restore, (_, parts) = Term("f", 1).__reduce__()
    with pytest.raises(ValueError, match="format 9"):
        restore(9, parts)


def test_a_program_needs_none_of_its_files(tmp_path):
    (tmp_path / "main.pl").write_text("#include 'part'. p(2).")
    (tmp_path / "part.pl").write_text("p(1).")
    saved = pickle.dumps(Program.from_files(tmp_path / "main.pl"))
    for path in tmp_path.iterdir():
        path.unlink()
    assert [answer["X"] for answer in pickle.loads(saved).query("p(X)")] == [1, 2]


def test_a_deep_term():
    term = Term("z")
    for _ in range(20_000):
        term = Term("s", term)
    assert copied(term) == term


def test_the_parts_of_an_answer():
    answer = Program("p(f(X), Y) :- X #> 3, Y \\= a.").first("p(A, B)")
    parts = (dict(answer), answer.constraints, answer.model)
    assert copied(parts) == parts
    with pytest.raises(TypeError, match="keep their parts"):
        pickle.dumps(answer)


@pytest.mark.parametrize("text", ["p(X) :- X * X #= 2.", "p(X) :- X is 1 / 0."])
def test_an_exception(text):
    with pytest.raises((Unknown, ProgramError)) as raised:
        Program(text).holds("p(X)")
    assert (type(copied(raised.value)), vars(copied(raised.value))) == (raised.type, vars(raised.value))
