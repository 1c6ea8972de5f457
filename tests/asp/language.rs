//! The language shared with clingo, whose answer sets these are; lparse's spellings; and queries.

use std::sync::atomic::{AtomicUsize, Ordering};

use scasp::{Distinct, Program, Step, Term, UnknownKind};

use crate::{answers, assert_answer_sets, load, solutions, words};

#[test]
fn terms_are_evaluated() {
    assert_answer_sets("#const n = m + 1. #const m = 1. p(1..n, a; b).", &["p(1,a) p(2,a) p(b)"]);
    assert_answer_sets("p(-7 / 2, -7 \\ 2, 2 ** 3 ** 2, |1 - 4|, 6 & 3, ~0).", &["p(-3,-1,512,3,2,-1)"]);
    assert_answer_sets("p(1 / 0). p(a + 1). q(-(-a)). r(0.5 * 3).", &["q(a) r(3/2)"]);
    assert_answer_sets("p(2..5). q(X) :- p(2 * X + 1). #show q/1.", &["q(1) q(2)"]);
    assert_answer_sets("p((); (1,); (1, 2); (1, 2, 3)).", &["p(()) p((1,)) p((1,2)) p((1,2,3))"]);
    assert_answer_sets("#const p = 3. p. q(p).", &["p q(3)"]);
    assert_answer_sets("a :- 9 < x, x < \"s\", \"s\" < f(1), f(2) < a(1, 1), #inf < 0 < #sup.", &["a"]);
}

#[test]
fn heads_choose() {
    assert_answer_sets("1 { a, b } 1.", &["a", "b"]);
    assert_answer_sets("a | b or c. :- c.", &["a", "b"]);
    assert_answer_sets("a; b. a :- b.", &["a"]);
    assert_answer_sets("d(1..2). p(X) : d(X). #show p/1.", &["p(1)", "p(2)"]);
    assert_answer_sets("a :- not not a.", &["", "a"]);
    assert_answer_sets("#sum { X : p(X) : X = 1..3 } = 3.", &["p(1) p(2)", "p(3)"]);
    assert_answer_sets("{ p }. -p.", &["-p"]);
    assert_answer_sets("a :- b. b :- a.", &[""]);
    assert_answer_sets("a :- not a.", &[]);
}

#[test]
fn bodies_aggregate() {
    assert_answer_sets(
        "{ a; b }. n(N) :- N = #sum { 2 : a; -3 : b }. #show n/1.",
        &["n(0)", "n(2)", "n(-3)", "n(-1)"],
    );
    assert_answer_sets("{ a; b }. :- #count { 1 : a; 1 : b } != 1.", &["a", "b", "a b"]);
    assert_answer_sets("{ p(1..2) }. :- #min { X : p(X) } < 2. :- not #max { X : p(X) } >= 1.", &["p(2)"]);
    assert_answer_sets(
        "d(1..2). { p(X) } :- d(X). all :- p(X) : d(X). :- not all. #show p/1.",
        &["p(1) p(2)"],
    );
    assert_answer_sets("e(1, 2). n(1..2). leaf(X) :- n(X), not e(X, _). #show leaf/1.", &["leaf(2)"]);
}

#[test]
fn recursion_may_pass_a_condition_or_an_earlier_step() {
    let ready = "e(1, 2). e(2, 3). e(4, 4). ready(X) :- X = 1..4, ready(Y) : e(Y, X). #show ready/1.";
    assert_answer_sets(ready, &["ready(1) ready(2) ready(3)"]);
    assert_answer_sets("{ p(0) }. p(T) :- T = 1..2, #count { 1 : p(T - 1) } > 0.", &["", "p(0) p(1) p(2)"]);
}

#[test]
fn only_optimal_answer_sets_are_listed() {
    assert_answer_sets("1 { a; b; c }. #minimize { 2, a : a; 1, b : b; 1, c : c }.", &["b", "c"]);
    assert_answer_sets("{ a; b }. :- a, b. #maximize { 1@2 : a; 9@1 : b }.", &["a"]);
    assert_answer_sets("a | b. :~ a. [3] :~ b. [1000000000000]", &["a"]);
}

#[test]
fn directives_show_and_type() {
    assert_answer_sets("p(1). q. #show. #show f(X) : p(X).", &["f(1)"]);
    assert_answer_sets("#domain d(X). d(1..2). e(1). p(X) :- not e(X). #hide. #show p(X).", &["p(2)"]);
    assert_answer_sets("%* a. %* b. *% c. *% d. % e.", &["d"]);
    let declared = Program::from_text("% A comment.\n#dialect asp.\n{ p(1..2) } = 1.").unwrap();
    assert_eq!(solutions(declared.query("p(X)")), ["X=1", "X=2"]);
}

#[test]
fn queries_are_brave() {
    let program = load("item(1..3). 1 { take(I) : item(I) } 2. :- #sum { I : take(I) } > 4.").unwrap();
    let ask = |goal| solutions(program.query(goal).distinct(Distinct::Bindings));
    assert_eq!(ask("take(3), take(I)"), ["I=1", "I=3"]);
    assert_eq!(ask("take(2), N = #count { I : take(I) }"), ["N=1", "N=2"]);
    assert_eq!(ask("item(I), not take(I + 1), I < 3, take(1 + 2)"), ["I=1"]);
    assert!(ask("not take(_)").is_empty());
}

#[test]
fn queries_see_only_the_best_answer_sets() {
    let program = load("1 { p(1..3) }. #minimize { X / 3 + 1, X : p(X) }.").unwrap();
    assert_eq!(solutions(program.query("p(X)")), ["X=1", "X=2"]);
    let program =
        load("r1: a(1) +-. r2: a(2) +-. r3: a(3) +-. :- not a(1), not a(2). prefer(r2, r1).").unwrap();
    assert_eq!(solutions(program.query("a(X)")), ["X=2"]);
}

#[test]
fn a_query_needs_no_finite_instantiation() {
    let program =
        load("{ on }. nat(0). nat(s(X)) :- nat(X). even(0) :- on. even(s(s(X))) :- even(X).").unwrap();
    assert_eq!(solutions(program.query("nat(s(s(0))), even(s(s(0))), not even(s(0))")), [""]);
}

#[test]
fn a_query_may_leave_a_variable_open() {
    let program = load("d(1..2). b(1). { b(X) } :- d(X).").unwrap();
    assert_eq!(solutions(program.query("b(2), not b(X)")), ["X\\=1 X\\=2"]);
    assert_eq!(solutions(program.query("b(2), X > 3")), ["X#>3"]);
}

#[test]
fn the_interpreters_own_names_are_free() {
    let program =
        load("fail. sup(a, b). { call(1) }. true :- not fail. ok(X) :- fail, sup(X, _), call(1), not true.");
    assert_eq!(solutions(program.unwrap().query("ok(X)")), ["X=a"]);
    let program = load("p(max(1, 2); a; 5). q(X + 1) :- p(X).").unwrap();
    assert_eq!(solutions(program.query("q(Y)")), ["Y=6"]);
    for text in [
        "p(date(2026, 1, 1); 5). q(X + 1) :- p(X).",
        "q(pi + 1). q(6).",
        "{: p(date(2026, 1, 1)). p(5). p(X) <- p(X). q(X + 1) <- p(X). :}",
    ] {
        assert_eq!(solutions(load(text).unwrap().query("q(Y)")), ["Y=6"], "{text}");
    }
}

#[test]
fn facts_and_parameters_join_one_query() {
    let program = load("#defined e/1. many(N) :- N = #count { X : e(X) }.").unwrap();
    let fact = |value: i64| Term::compound("e", vec![value.into()]);
    assert_eq!(
        solutions(program.query("many(N), e(X)").fact(fact(4)).fact(fact(5)).bind("X", 5.into())),
        ["N=2 X=5"]
    );
    assert_eq!(solutions(program.query("many(N)")), ["N=0"]);
}

#[test]
fn a_limit_met_while_instantiating_or_searching_is_unknown() {
    let cancel = scasp::Cancel::new();
    cancel.cancel();
    for text in ["p(1..100000).", "{ a }."] {
        let step = load(text).unwrap().own_query().unwrap().cancel_with(cancel.clone()).run().unwrap().step();
        assert!(
            matches!(step, Ok(Step::Unknown(unknown)) if unknown.kind == UnknownKind::Cancelled),
            "{text}"
        );
    }
}

#[test]
fn a_join_avoids_a_cross_product() {
    // Taken as written, the last rule has 10^9 partial instances. The budget is polled once in 1,024 steps.
    let text = "cell(1..1000). next(C, C + 1) :- cell(C), cell(C + 1). time(0..1).
        is(robot(C), T; crate(C), T; empty(C), T) :- cell(C), time(T).
        push(A, T) :- is(robot(A), T - 1), is(crate(B), T - 1), is(empty(C), T - 1), next(A, B), next(B, C), time(T).
        n(N) :- N = #count { A, T : push(A, T) }. #show n/1.";
    let polls = AtomicUsize::new(0);
    let listing = load(text).unwrap().own_query().unwrap();
    let found = answers(listing.cancel_when(move || polls.fetch_add(1, Ordering::Relaxed) > 500)).unwrap();
    assert_eq!(found.iter().map(words).collect::<Vec<_>>(), ["n(998)"]);
}

#[test]
fn the_value_of_an_external_atom_may_be_computed() {
    assert_answer_sets("#const lit = free. #external lamp. [lit]", &["", "lamp"]);
    assert_answer_sets(
        "set(a, true; b, false). #external on(X) : set(X, How). [How] #show on/1.",
        &["on(a)"],
    );
}

#[test]
fn an_external_atom_that_heads_a_rule_is_a_warning() {
    let warnings = |text| crate::load(text).unwrap().own_query().unwrap().run().unwrap().warnings().len();
    assert_eq!(warnings("#external on(1..2). [true] { tap }. on(1..2) :- tap."), 1);
    assert_eq!(warnings("#external on(1). [true] { tap }. on(2) :- tap."), 0);
}

#[test]
fn a_query_bounds_a_recursion_that_counts_down() {
    let program =
        crate::load("piles(0, 0). piles(N, B) :- N > 0, 3 * N <= B, piles(N - 1, B - N - N - N).").unwrap();
    assert_eq!(crate::solutions(program.query("B < 10, piles(N, B)")), ["B=0 N=0", "B=3 N=1", "B=9 N=2"]);
    // Here `/` would be exact if the predicate were read as a defined one.
    let halves = crate::load("up(0, 3). up(N, M) :- N > 0, N < M, up(N - 1, M).").unwrap();
    assert_eq!(crate::solutions(halves.query("up(N, M), N > 1, H = M / 2")), ["N=2 M=3 H=1"]);
    assert_eq!(crate::solutions(halves.query("up(N, M), N > 1")), ["N=2 M=3"]);
}
