"""Errors have a place, and an unknown is never a no."""

import pytest

from scasp import Program, ProgramError, ProgramWarning, Unknown

DOUBTFUL = Program("up(N) :- M is N + 1, up(M). root(0). root(X) :- X * X #= 2.")


def test_a_syntax_error_has_file_and_line(tmp_path):
    (tmp_path / "main.pl").write_text("#include 'part.pl'.")
    (tmp_path / "part.pl").write_text("p.\n\nq :- .\n")
    with pytest.raises(ProgramError, match="q :- ") as raised:
        Program.from_files(tmp_path / "main.pl")
    assert (raised.value.file, raised.value.line) == (str(tmp_path / "part.pl"), 3)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ProgramError, match="absent.pl"):
        Program.from_files(tmp_path / "absent.pl")


def test_an_error_in_the_search_has_its_rule():
    answers = Program("p(1).\np(X) :- X is 1 / 0.", name="sums.pl").query("p(X)")
    assert next(answers)["X"] == 1
    with pytest.raises(ProgramError) as raised:
        next(answers)
    assert (raised.value.file, raised.value.line) == ("sums.pl", 2)


def test_a_faulty_query_is_refused_at_once():
    with pytest.raises(ProgramError):
        DOUBTFUL.query("up(")
    with pytest.raises(ProgramError, match="no variable `Y`"):
        DOUBTFUL.query("up(X)", params={"Y": 1})


def test_warnings_point_at_the_caller():
    with pytest.warns(ProgramWarning, match="brid") as caught:
        program = Program("bird(a). flies(X) :- brid(X).")
        program.holds("brid(a, b)")
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert program.warnings[0].location.line == 1


@pytest.mark.parametrize(
    "options", [{"limit": 0}, {"timeout": -1}, {"timeout": float("nan")}, {"memory": -1}, {"detail": "all"}]
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        DOUBTFUL.query("root(0)", **options)


def test_a_misspelt_option_is_named():
    with pytest.raises(TypeError, match="'fact'"):
        DOUBTFUL.holds("root(0)", fact=[])


@pytest.mark.parametrize("method", ["query", "first", "holds", "why_not"])
@pytest.mark.parametrize(
    ("goal", "options", "kind"),
    [
        ("up(0)", {"timeout": 0.01}, "time"),
        ("up(0)", {"memory": 1 << 20}, "memory"),
        ("root(X), X #> 1", {}, "nonlinear"),
        ("X #> 3, inf(X, L), X #> 5", {"verify": True}, "unverified"),
    ],
)
def test_no_way_of_asking_turns_unknown_into_no(method, goal, options, kind):
    with pytest.raises(Unknown) as raised:
        list(getattr(DOUBTFUL, method)(goal, **options))
    assert raised.value.kind == kind


def test_a_list_of_answers_is_whole_or_raises():
    answers = DOUBTFUL.query("root(X)")
    assert next(answers)["X"] == 0
    for _ in range(2):
        with pytest.raises(Unknown):
            next(answers)
    assert [len(answer.waiting) for answer in answers.undecided] == [1]


def test_a_search_has_no_truth_value():
    with pytest.raises(TypeError, match="holds"):
        bool(DOUBTFUL.query("root(5)"))


def test_an_answer_lost_to_an_exception_leaves_unknown():
    answers = Program("p :- write(a).").query("p", write=lambda text: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        next(answers)
    with pytest.raises(Unknown):
        next(answers)


def test_a_warning_from_the_search_is_raised():
    with pytest.warns(ProgramWarning, match="irrational"):
        assert Program("").holds("sqrt(2) > 1")


def test_the_flags_that_change_answers():
    story = "initiates(press, ringing, _). incr_event(press). happens(press, 3)."
    assert Program(story, ec=True, incremental=True).holds("can_initiates(E, _, T), incr_happens(E, T)")
    with pytest.warns(ProgramWarning, match="not checked"):
        assert Program("p. q :- not q.").holds("p", checks="no_odd_loops")
