//! The SMT-LIB export, and solving through an SMT solver. `tools/compare_asp.py` judges both at length.

use std::time::Duration;

use scasp::{Distinct, Error, Program, Step, UnknownKind};

use crate::{answer_sets, answers, load, solutions, sorted, words};

fn script(text: &str) -> String {
    load(text).unwrap().to_smtlib().unwrap()
}

fn first_step(text: &str, command: &str) -> Result<Step, Error> {
    load(text)?.own_query().unwrap().smt(command).timeout(Duration::from_secs(20)).run()?.step()
}

#[test]
fn the_script_ranks_only_atoms_on_cycles_and_quotes_names() {
    let tight = script("{ and }. p(\"a|b\\\\\") :- and, &sum { 2*x; -y } < -1.");
    assert!(tight.contains(r#"(assert (= |atom p("a%7Cb%5C%5C")| (and |atom and| "#), "{tight}");
    assert!(tight.contains("(set-logic QF_LIA)") && !tight.contains("level"), "{tight}");
    let cyclic = script("{ c }. a :- b. b :- a. a :- c. d :- a.");
    assert_eq!(cyclic.matches("(declare-const |level").count(), 2, "{cyclic}");
    let preferring = load("r: a +-. s: b +-. prefer(r, s).").unwrap().to_smtlib();
    assert!(preferring.is_err_and(|error| error.to_string().contains("preferences")));
}

#[test]
fn the_script_keeps_to_its_logic() {
    for (text, logic, part) in [
        ("&logic(lra). &sum { x / 3; -y / 2 } <= 1.", "QF_LRA", "(* (- 2.0) |var x|)"),
        ("&logic(lira). &type { n } = int. &sum { n } = x.", "QF_LIRA", "(to_real |var n|)"),
        ("&sum { x * y } = 6.", "QF_NIA", "(* |var x| |var y|)"),
        ("a; b. a :- b. b :- a.", "LIA", "(forall "),
    ] {
        let script = script(text);
        assert!(script.contains(&format!("(set-logic {logic})")) && script.contains(part), "{script}");
        assert!(!script.contains("(/ "), "{script}");
    }
}

#[test]
fn the_script_ranks_no_sum_that_another_can_stand_in_for() {
    // Without `c` the maximum is below -1, so `p` does not rest on `c`.
    let script = script("c :- p. p :- #max { 2 : c } != -1.");
    assert!(!script.contains("(ite (and "), "{script}");
}

#[test]
fn the_script_has_no_internal_name() {
    let script = script(
        "#csort t(0..9). #mixed at(e, t). e(a). {: f(X) <- X > Y, Y > 1. :} p :- at(a, T), not f(T * T), not q(_). { q(1) }. ?- p, X > 2.",
    );
    assert!(
        !script.contains('$') && script.contains("|value at(a)|") && script.contains("|query X|"),
        "{script}"
    );
}

#[test]
fn the_script_says_what_it_leaves_out() {
    assert!(script("{ a }. :~ a. [1] ?- a.").contains("`sat` does not prove it"));
    assert!(script("a +-.").contains("restoring rule"));
    assert!(!script("{ a }. ?- a.").contains("left out"));
}

#[test]
fn a_solver_that_cannot_start_is_an_error() {
    for (command, cause) in [("no-such-solver -in", "no such program"), ("", "no name"), ("z3 '-in", "quote")]
    {
        assert!(first_step("a.", command).is_err_and(|error| error.to_string().contains(cause)), "{command}");
    }
    let other_dialect = Program::from_text("a.").unwrap().query("a").smt("z3 -in").run();
    assert!(other_dialect.is_err_and(|error| error.to_string().contains("ASP dialect only")));
}

/// A solver that gives these replies to each check and to each request for values.
#[cfg(unix)]
fn scripted(verdict: &str, values: &str) -> String {
    let cases = format!(
        r#"*get-info*) echo "(:name mock)";; *check-sat*) {verdict};; *get-value*) echo "{values}";;"#
    );
    format!("sh -c 'while read line; do case $line in {cases} esac; done'")
}

#[cfg(unix)]
#[test]
fn each_reply_of_a_solver_has_its_meaning() {
    let step = |verdict, values| first_step("{ a }.", &scripted(verdict, values));
    assert!(
        matches!(step("echo sat", "((|atom a| true))"), Ok(Step::Answer(answer)) if words(&answer) == "a")
    );
    assert!(matches!(step("echo unsat", ""), Ok(Step::Exhausted)));
    assert!(
        matches!(step("echo unknown", ""), Ok(Step::Unknown(why)) if why.reason.contains("could not decide"))
    );
    for (verdict, values, cause) in [
        ("echo sat", "()", "not asked for"),
        ("echo perhaps", "", "not asked for: perhaps"),
        (r#"echo "(error full)""#, "", "reported an error: full"),
        ("echo broken >&2; exit 7", "", "without an answer, with status 7: broken"),
    ] {
        let error = step(verdict, values).expect_err(verdict).to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[cfg(unix)]
#[test]
fn a_silent_solver_meets_the_time_limit() {
    let query = load("{ a }.").unwrap().own_query().unwrap().smt(&scripted(":", ""));
    let step = query.timeout(Duration::from_millis(50)).run().unwrap().step();
    assert!(matches!(step, Ok(Step::Unknown(why)) if why.kind == UnknownKind::Time));
}

#[test]
#[ignore = "needs the command z3"]
fn z3_finds_our_answer_sets_and_those_of_non_linear_programs() {
    let through_z3 = |text: &str| {
        let listing = load(text).unwrap().own_query().unwrap().smt("z3 -in").verify(true);
        sorted(answers(listing).unwrap().iter().map(words).collect())
    };
    for text in [
        "{ c }. a :- b. b :- 1 { a; c }.",
        "{ x }. y ; n. ok :- x, y. ok :- x, n. y :- ok. n :- ok.",
        "1 { p(1..4) }. &dom { 0..900 } = x. &sum { x } > 100 * N :- p(N). &minimize { x }. :~ not p(2). [1@1]",
        "c :- p. p :- #max { 2 : c } != -1.",
        "&logic(lra). &dom { 0..3 } = a. &dom { 0..3 } = b. &sum { a; b } >= 4. &minimize { a@2; b@1 }.",
        "&logic(lra). { p }. &dom { 0..3 } = a. &dom { 0..5 } = b. &sum { b } <= a. &sum { a } >= 2 :- not p.
         :~ p. [3@2] &minimize { a@2; -b@1 }.",
        "r: a +-. s: b +-. :- not a, not b. prefer(s, r).",
    ] {
        assert_eq!(through_z3(text), answer_sets(text).unwrap(), "{text}");
    }
    assert_eq!(through_z3("&sum { x * y } = 91. &sum { x } > 1. &sum { y } > x."), ["x=7 y=13"]);
    assert_eq!(
        through_z3("&logic(lra). &sum { x * y } = 6. &sum { x; y } = 5. &sum { x } < y."),
        ["x=2 y=3"]
    );
    // After Mellarkod's example 5.5.1.
    let under = load("{: under(X, Y) <- X^2 >= Y, small(X). small(X) <- X * 4 <= 12. :}").unwrap();
    let ask = |goal| solutions(under.query(goal).smt("z3 -in").distinct(Distinct::Bindings));
    assert_eq!(ask("under(X, Y)"), ["V1#=X*X V1#>=Y X#=<3"]);
    assert!(ask("under(X, 10), X >= -3").is_empty());
}
