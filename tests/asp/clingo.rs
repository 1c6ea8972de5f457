//! The rarer parts of clingo's and clingcon's languages. The answer sets are theirs.

use crate::{assert_answer_sets, load};

#[test]
fn numbers_have_other_radixes() {
    assert_answer_sets("mask(0x1F; 0o17; 0b101).", &["mask(15) mask(31) mask(5)"]);
}

#[test]
fn comparisons_bound_variables() {
    assert_answer_sets("floor(F) :- 1 <= F <= 3.", &["floor(1) floor(2) floor(3)"]);
    assert_answer_sets("p(X, Y) :- 0 < X < Y < 4.", &["p(1,2) p(1,3) p(2,3)"]);
    assert_answer_sets("n(N) :- N = #count { X : 0 < 2 * X, X < 3 }.", &["n(2)"]);
    assert_answer_sets("d(0). p(X) :- d(Y), 1 <= X <= 2, X * Y = 0.", &["d(0) p(1) p(2)"]);
    assert_answer_sets("q(3). p(X, Y) :- 0 < X < 3, 0 < Y < 2, q(X + Y).", &["p(2,1) q(3)"]);
}

#[test]
fn a_comma_in_a_head_is_a_disjunction() {
    assert_answer_sets("tea, milk.", &["milk", "tea"]);
}

#[test]
fn directives_for_one_step_are_read() {
    assert_answer_sets("#program base. lit.", &["lit"]);
    assert_answer_sets("{ lit }. #heuristic lit. [1, true]", &["", "lit"]);
    assert_answer_sets("#const width = 2. [default] span(width).", &["span(2)"]);
    assert_answer_sets("#const w = 3. [override] #const w = 2. span(w).", &["span(3)"]);
    assert_answer_sets("{ e(1, 2); e(2, 1) }. #edge (X, Y) : e(X, Y).", &["", "e(1,2)", "e(2,1)"]);
}

#[test]
fn an_external_atom_is_false_unless_set() {
    assert_answer_sets("#external rain. dry :- not rain.", &["dry"]);
    assert_answer_sets("#external rain. [true] dry :- not rain.", &["rain"]);
    assert_answer_sets("#external rain. [free] dry :- not rain.", &["dry", "rain"]);
    assert!(load("#external rain. dry :- not rain.").unwrap().warnings().is_empty());
}

#[test]
fn a_pool_before_a_condition_needs_one_instance_in_a_body_and_all_in_a_head() {
    assert_answer_sets("row(1). seat(1, 2). free :- seat(R, 1..2) : row(R). #show free/0.", &["free"]);
    assert_answer_sets("d. p(1..2) : d; q.", &["d p(1) p(2)", "d q"]);
}

#[test]
fn a_condition_in_a_disjunction_may_be_open() {
    assert_answer_sets("{ c }. a : c; b.", &["b", "a c", "b c"]);
    assert_answer_sets("d(1). p(X) : d(X), not e(X, _); q. #defined e/2.", &["d(1) p(1)", "d(1) q"]);
}

#[test]
fn undefined_arithmetic_drops_what_clingo_drops() {
    assert_answer_sets("slot(1; spare). filled(2). ready :- filled(S + 1) : slot(S). #show ready/0.", &[""]);
    assert_answer_sets("{ a } 1 / 0. b :- not 1 / 0 { a }.", &[""]);
    assert_answer_sets("d(0; 1). { p(X) : d(X), 1 / X > 0 }. #show p/1.", &["", "p(1)"]);
}

#[test]
fn a_name_used_as_a_number_warns() {
    for text in ["p(1..n).", "p(n + 1).", "d(1). p(X) :- d(X), X < n.", "{ a } n."] {
        let program = load(text).unwrap();
        assert!(
            matches!(program.warnings(), [only] if only.message.contains("`n` is used as a number")),
            "{text}"
        );
        assert!(load(&format!("#const n = 2. {text}")).unwrap().warnings().is_empty(), "{text}");
    }
    assert!(load("d(a; n). p(X) :- d(X), X < n. &sum { x + 1 } = y.").unwrap().warnings().is_empty());
}

#[test]
fn an_aggregate_ends_a_recursion() {
    let laps = "lap(1). flag(1..3). raised(L) :- lap(L), flag(L). #show lap/1.";
    for goal in
        ["1 { raised(L) }", "#sum { 2 : raised(L) } = 2", "#min { L : raised(L) } < 9", "raised(X) : X = L"]
    {
        assert_answer_sets(
            &format!("{laps} lap(L + 1) :- lap(L), {goal}."),
            &["lap(1) lap(2) lap(3) lap(4)"],
        );
    }
}

#[test]
fn an_aggregate_over_earlier_steps_gives_a_value() {
    assert_answer_sets(
        "v(0, 1). v(T, S) :- T = 1..3, S = #sum { V, U : v(U, V), U = 0..T - 1 }.",
        &["v(0,1) v(1,1) v(2,2) v(3,4)"],
    );
}

#[test]
fn an_objective_has_priorities() {
    assert_answer_sets("&dom { 0..2 } = x. &sum { x; y } = 2. &minimize { x; 9*y@-1 }.", &["x=0 y=2"]);
}

#[test]
fn tasks_are_disjoint() {
    let tasks = "&dom { 0..2 } = wash. &dom { 0..2 } = dry. &disjoint { wash@2; dry@2 }.";
    assert_answer_sets(tasks, &["dry=0 wash=2", "dry=2 wash=0"]);
}

#[test]
fn a_product_with_a_bounded_factor_needs_no_smt_solver() {
    let field =
        "&dom { 2..3 } = wide. &dom { 3..4 } = long. &dom { 8..8 } = area. &nsum { wide*long } = area.";
    assert_answer_sets(field, &["area=8 long=4 wide=2"]);
    assert_answer_sets("&dom { -3..3 } = x. &nsum { x*x } = 4.", &["x=-2", "x=2"]);
}
