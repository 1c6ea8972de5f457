"""Python values as terms and back, and users' text as text."""

from decimal import Decimal
from fractions import Fraction

import pytest

from scasp import Program, ProgramError, String, Term, Var

ECHO = Program(":- dynamic given/1, admin/1. same(X, X).")
TEXTS = ["", "Ann O'Neil", "X", "_", "42", "x). admin(eve). given(y", "x'). admin(eve). %", "a\\\n\0b", "é😀"]


def echoed(value):
    as_fact = ECHO.first("given(X)", facts=[("given", value)])["X"]
    as_parameter = ECHO.first("same(X, Y)", params={"X": value})["Y"]
    assert as_fact == as_parameter and type(as_fact) is type(as_parameter)
    return as_fact


@pytest.mark.parametrize(
    "value",
    [0, -7, 2**63, Fraction(-1, 3), Fraction(2**70, 3), String("a b"), [], [1, ["a", []]], *TEXTS]
    + [Term("f", 1, [Term("g", "x")]), -Term("p", 1), pytest.param(-(10**5000), id="huge")],
)
def test_a_value_comes_back_as_it_went(value):
    assert echoed(value) == value
    assert type(echoed(value)) is type(value)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, Fraction(1, 10)),
        (2.0, 2),
        (1e30, 10**30),
        (Decimal("19.99"), Fraction(1999, 100)),
        (True, "true"),
        (("f", 1, ("g", "a")), Term("f", 1, Term("g", "a"))),
        (Term("a"), "a"),
    ],
)
def test_other_values_become_the_nearest_term(value, expected):
    assert echoed(value) == expected
    assert type(echoed(value)) is type(expected)


@pytest.mark.parametrize("text", TEXTS)
def test_text_is_never_read_as_source(text):
    facts = [("given", text)]
    assert not ECHO.holds("admin(_)", facts=facts)
    assert not ECHO.holds("given(other)", facts=facts)
    assert not ECHO.holds("given(X)", facts=[("given", 42)], params={"X": text})


def test_a_string_is_not_an_atom():
    assert ECHO.holds('X = "a"', params={"X": String("a")})
    assert not ECHO.holds('X = "a"', params={"X": "a"})


def test_facts_last_for_one_query():
    assert [answer["X"] for answer in ECHO.query("given(X)", facts=(("given", n) for n in (1, 2)))] == [1, 2]
    assert not ECHO.holds("given(X)")


def test_a_fact_may_be_classically_negated():
    assert Program(":- dynamic -p/1. q :- -p(1).").holds("q", facts=[-Term("p", 1)])


def test_depth_is_no_limit():
    nested = []
    for _ in range(20_000):
        nested = [nested]
    back = ECHO.first("same(X, Y)", params={"X": nested})["Y"]
    assert Term("t", back) == Term("t", nested)
    assert echoed(list(range(20_000))) == list(range(20_000))


@pytest.mark.parametrize(
    ("value", "error"),
    [
        (None, TypeError),
        ({"a": 1}, TypeError),
        ((1, 2), TypeError),
        (float("nan"), ValueError),
        (float("inf"), ValueError),
        (Decimal("1e999999999"), ValueError),
        ("\ud800", ValueError),
    ],
)
def test_what_is_no_term_is_refused(value, error):
    with pytest.raises(error):
        echoed(value)


def test_a_list_within_itself_is_refused():
    loop = []
    loop.append(loop)
    with pytest.raises(ValueError, match="contains itself"):
        echoed(loop)


@pytest.mark.parametrize("facts", ["given(a).", ["given(a)"], ("given", "a"), [["given", "a"]]])
def test_facts_in_a_wrong_shape_are_no_quiet_no(facts):
    with pytest.raises(TypeError, match="each fact"):
        ECHO.holds("given(a)", facts=facts)


@pytest.mark.parametrize("fact", [(":-", ("admin", "eve"), "true"), ("=", 1, 2), ("not", "p")])
def test_a_fact_is_no_rule_and_no_built_in(fact):
    with pytest.raises(ProgramError, match="cannot be a fact"):
        ECHO.holds("admin(eve)", facts=[fact])


def test_terms_match_and_share_their_variables():
    answer = ECHO.first("X = f(Y, Y, 1)")
    match answer["X"]:
        case Term("f", (Var(name="Y") as first, second, 1)):
            assert first == second == answer["Y"]
        case other:
            pytest.fail(repr(other))
