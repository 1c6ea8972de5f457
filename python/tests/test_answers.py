"""What an answer gives: constraints, model and justification."""

import html
import json

import pytest

from scasp import Program, Term

BENEFIT = Program(
    """eligible(P) :- adult(P), not rich(P).
    adult(P) :- age(P, A), A #>= 18.
    rich(P) :- income(P, Sum), Sum #> 2000.
    age(ann, 30). age(bo, 12). income(ann, 900).
    #pred eligible(P) :: '@(P) is eligible'.
    ?- eligible(Who).""",
    name="benefit.pl",
)


def test_the_programs_own_query_runs_without_a_goal():
    assert [dict(answer) for answer in BENEFIT.query()] == [{"Who": "ann"}]
    with pytest.raises(ValueError, match="no `\\?-` query"):
        Program("p.").query()


def test_answers_come_on_demand():
    numbers = Program("nat(0). nat(N) :- nat(M), N is M + 1.")
    assert [answer["N"] for answer in numbers.query("nat(N)", limit=3)] == [0, 1, 2]
    assert next(numbers.query("nat(N), N > 5"))["N"] == 6


def test_an_answer_without_variables_is_true():
    assert BENEFIT.first("eligible(ann)")
    assert BENEFIT.first("eligible(bo)") is None


def test_constraints_are_data():
    answer = BENEFIT.first("X #> 3, Y \\= a")
    found = {(one.left, one.relation, one.right) for one in answer.constraints}
    assert found == {(answer["X"], "#>", 3), (answer["Y"], "\\=", "a")}
    assert "X #> 3" in repr(answer)


def test_the_model_is_data():
    model = {(literal.atom, literal.negated) for literal in BENEFIT.first().model}
    assert {(Term("adult", "ann"), False), (Term("rich", "ann"), True)} <= model


def test_the_tree_is_data():
    (root,) = BENEFIT.first().tree.roots()
    assert (root.literal.atom, root.basis) == (Term("eligible", "ann"), "rule")
    assert str(root.rule.location) == "benefit.pl:1:1"
    children = [(str(child.literal), child.basis) for child in root.children]
    assert children == [("adult(ann)", "rule"), ("not rich(ann)", "refuted")]


def test_a_loop_cites_its_ancestor():
    nodes = Program("p :- not q. q :- not p.").first("p").tree.nodes()
    assert (nodes[-1].basis, nodes[-1].cites) == ("loop", nodes[0])


def test_each_rendering():
    answer = BENEFIT.first(verify=True)
    assert "Who = ann" in answer.text()
    assert answer.tree.english().startswith("ann is eligible, because")
    assert json.loads(answer.json())["bindings"]["Who"]["value"]["value"] == "ann"
    assert "ann is eligible" in answer.html()
    assert html.escape(answer.html()) in answer._repr_html_()


def test_users_text_is_not_markup():
    page = BENEFIT.first("X = X", params={"X": "</script><b>bold"})
    assert "<b>bold" not in page.html()
    assert "<script" not in page._repr_html_()


def test_the_reasons_of_a_why_not():
    program = Program("ok(P) :- age(P, A), A >= 18, not banned(P). age(cy, 9). banned(cy).")
    young, banned = program.why_not("ok(cy)").reasons(english=True)
    assert str(young) == "age holds for cy and 9, but 9 is less than 18"
    assert [str(fact) for fact in young.facts] == ["age(cy,9)"]
    assert (str(banned.literal), banned.rule.location.line) == ("banned(cy)", 1)


def test_assumptions():
    program = Program("#abducible rain. #abducible wind. damp :- rain, not wind.")
    assert [str(one) for one in program.first("damp", detail="model").assumptions] == ["rain", "not wind"]


def test_why_not():
    assert BENEFIT.why_not("eligible(ann)") is None
    assert BENEFIT.why_not("eligible(cy)", facts=[("age", "cy", 9)]).nodes()[-1].text == "9 #< 18"


def test_less_detail_has_no_tree():
    with pytest.raises(ValueError, match="no tree"):
        BENEFIT.first(detail="model").tree.text()


def test_distinct():
    program = Program("p(1) :- a. p(1) :- b. #abducible a. #abducible b.")
    assert len(list(program.query("p(X)", distinct="bindings"))) == 1
    assert len(list(program.query("p(X)"))) == 2


def test_output_goes_to_python(capsys):
    program, parts = Program("p :- write('é'), nl, write(1)."), []
    assert program.holds("p") and program.holds("p", write=parts.append)
    assert capsys.readouterr().out == "".join(parts) == "é\n1"


def test_the_asp_dialect_lists_answer_sets():
    answers = Program("1 { a; b } 1.", dialect="asp").query()
    assert sorted([str(literal) for literal in answer.model] for answer in answers) == [["a"], ["b"]]
    assert Program("&dom{ 3..3 } = x.", dialect="asp").first().assignment == [("x", 3)]
