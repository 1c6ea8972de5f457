"""Values from data tools, tables, and the limits of the host."""

import datetime
import json
import pickle
import subprocess
import sys

import pytest

from scasp import Program, ProgramWarning, Term, Unknown

ECHO = Program(":- dynamic given/1. same(X, X).")
DAY = datetime.date(2026, 3, 1)


def echoed(value):
    return ECHO.first("given(X)", facts=[("given", value)])["X"]


def test_a_date_comes_back_as_a_term_that_converts():
    later = ECHO.first("E is D + months(1)", params={"D": DAY})["E"]
    assert later == Term("date", 2026, 4, 1) and later.to_date() == datetime.date(2026, 4, 1)
    assert echoed(datetime.datetime(2026, 3, 1)).to_date() == DAY
    assert echoed(datetime.timedelta(weeks=2)) == 14
    with pytest.raises(ValueError, match="time of day"):
        echoed(datetime.datetime(2026, 3, 1, 9, 30))
    for other in (Term("date", 2026, 2, 30), Term("day", 2026, 3, 1), Term("date", "a", 1, 1)):
        with pytest.raises(ValueError, match="no date"):
            other.to_date()


def test_numpy_values():
    numpy = pytest.importorskip("numpy")
    values = [numpy.int64(7), numpy.uint8(200), numpy.float32(0.1), numpy.bool_(True), numpy.str_("a")]
    assert [echoed(value) for value in values] == [7, 200, echoed(0.1), "true", "a"]
    assert echoed(numpy.array([[1, 2], [3, 4]])) == [[1, 2], [3, 4]]
    assert echoed(numpy.timedelta64(48, "h")) == 2
    for unit in ("D", "ns"):
        assert echoed(numpy.datetime64("2026-03-01", unit)).to_date() == DAY
    for missing in (numpy.float32("nan"), numpy.datetime64("NaT", "ns")):
        with pytest.raises(ValueError, match="missing value"):
            echoed(missing)


@pytest.mark.parametrize(("missing", "error"), [(None, TypeError), (float("nan"), ValueError)])
def test_a_missing_value_names_its_fact(missing, error):
    with pytest.raises(error, match=r"the fact \('given', \['ann', .*missing value"):
        ECHO.holds("given(X)", facts=[("given", 1), ("given", ["ann", missing])])
    with pytest.raises(error, match="the parameter X"):
        ECHO.holds("same(X, X)", params={"X": missing})


def test_an_answer_as_plain_data():
    answer = ECHO.first('A = [1, 2.5, "s"], B = f(a, date(2026, 3, 1)), C #> date(2026, 3, 1)')
    assert json.loads(json.dumps(answer.to_dict())) == {
        "A": [1, 2.5, "s"],
        "B": {"name": "f", "args": ["a", "2026-03-01"]},
        "C": {"variable": "C", "constraints": ["C #>= date(2026,3,2)"]},
    }


def test_slips_in_facts_are_warned_of():
    program = Program(":- dynamic savings/2. rich(P) :- savings(P, S), S > 16000. unused(T).")
    with pytest.warns(ProgramWarning, match="did you mean savings/2"):
        assert not program.holds("rich(ann)", facts=[("savigns", "ann", 17000)])
    with pytest.warns(ProgramWarning, match="is text"):
        assert not program.holds("rich(ann)", facts=[("savings", "ann", "17000")])
    assert ["`T`" in warning.message for warning in program.check()] == [True]


def test_a_pickle_holds_its_tables(tmp_path):
    (tmp_path / "t.csv").write_text("name,born\nann,2026-03-01\n")
    (tmp_path / "p.pl").write_text("#facts born(name, born) from 't.csv'.")
    saved = pickle.dumps(Program.from_files(tmp_path / "p.pl"))
    (tmp_path / "t.csv").unlink()
    assert pickle.loads(saved).first("born(ann, D)")["D"].to_date() == DAY


def test_loading_has_limits():
    text = "".join(f"p(n{at}, X, X).\n" for at in range(200_000))
    with pytest.raises(Unknown, match="loading") as caught:
        Program(text, timeout=0.001)
    assert caught.value.kind == "time"


def test_what_the_host_takes_between_answers_does_not_count():
    program = Program(
        "slow(0). slow(N) :- N > 0, M is N - 1, slow(M). n(K) :- between(1, 4, K), J is K * 9000, slow(J)."
    )
    kept = [b"x" * (80 << 20) for _ in program.query("n(K)", memory=60 << 20, detail="bindings")]
    assert len(kept) == 4


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells its limits")
def test_a_runaway_query_ends_within_the_address_limit():
    script = """
import resource, scasp
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
try:
    scasp.Program("up(-1, _). up(N, L) :- M is N + 1, up(M, [N|L]).").first("up(0, [])")
except scasp.Unknown as unknown:
    print(unknown.kind)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "memory\n"
