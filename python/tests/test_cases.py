"""What-if and the interview."""

import json
import pickle

import pytest

import scasp

RULES = """
eligible(P) :- not barred(P).
barred(P) :- student(P), not lone_parent(P).
barred(P) :- savings(P, S), S #> 16000.
#pred student(P) :: '@(P) is a student'.
"""
OPEN = "#abducible student(P). #abducible lone_parent(P). #abducible savings(P, S). :- savings(_, S), S #< 0."


def test_what_if_changes_the_facts_of_the_query():
    program = scasp.Program(RULES + ":- dynamic student/1, lone_parent/1, savings/2.")
    facts = [("savings", "Ann O'Neil", 17000), ("student", "Ann O'Neil")]
    changeable = ["savings(P, S)", ("student", "Ann O'Neil")]
    [answer] = program.what_if("eligible(P)", changeable, facts=facts, params={"P": "Ann O'Neil"})
    assert [(change.kind, change.fact.name) for change in answer.changes] == [
        ("remove", "savings"),
        ("add", "savings"),
        ("remove", "student"),
    ]
    assert [str(constraint) for constraint in answer.constraints] == ["S #=< 16000"]
    assert answer.example == {"S": 16000}
    assert "16000" in answer.tree.text()
    assert pickle.loads(pickle.dumps(answer.changes[0])) == answer.changes[0]


def test_what_if_needs_a_list_of_facts():
    program = scasp.Program("p :- q. q.")
    for changeable in ("q", [], ("q", 1)):
        with pytest.raises((TypeError, ValueError)):
            program.what_if("p", changeable)


def test_an_interview_keeps_no_state():
    program = scasp.Program(RULES + OPEN)
    first = program.interview("eligible(dev)")
    assert (first.kind, first.question.text, first.question.english) == (
        "question",
        "student(dev)",
        "dev is a student",
    )
    replies = {"student(dev)": False}
    assert program.interview("eligible(dev)", replies).question.variables == ["S"]
    for reply, kind in [
        ({"S": 300}, "yes"),
        ([{"S": 300}, {"S": 17000.5}], "no"),
        ("17000", "no"),
        (False, "yes"),
        (None, "depends"),
        ({"S": -1}, "contradiction"),
    ]:
        turn = program.interview("eligible(dev)", replies | {"savings(dev,S)": reply})
        assert turn.kind == json.loads(turn.json())["turn"] == kind
        assert (turn.answer is not None) == (kind == "yes")
        assert (turn.reasons is not None) == (kind in ("no", "contradiction"))
        assert [question.text for question in turn.skipped] == ["savings(dev,S)"] * (kind == "depends")


def test_a_reply_that_cannot_be_read_is_explained():
    program = scasp.Program(RULES + OPEN)
    with pytest.raises(ValueError, match="needs values"):
        program.interview("eligible(dev)", {"savings(dev,S)": True})
    with pytest.raises(TypeError, match="by name"):
        program.interview("eligible(dev)", {"savings(dev,S)": 300})
    with pytest.raises(scasp.ProgramError, match="not abducible"):
        program.interview("eligible(dev)", {"eligible(dev)": True})
