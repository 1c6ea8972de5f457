//! Justifications and the SMT-LIB script are in the program's own terms.

use scasp::{Detail, Format, Step, Style};

use crate::{answers, load};

/// The first answer's tree, without its layout.
fn tree(text: &str, goal: &str) -> String {
    let found = answers(load(text).unwrap().query(goal).detail(Detail::Justification)).unwrap();
    squeezed(&found[0].justification().unwrap().render(Format::Text, &Style::default()))
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_tells(told: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| told.contains(part)) && !told.contains('$'), "{told}");
}

#[test]
fn a_proof_shows_atoms_and_comparisons_and_no_helper() {
    let text =
        "item(1..3). 1 { take(I) : item(I) } 2. heavy :- take(I), I > 2. two :- #count { I : take(I) } = 2.";
    assert_tells(&tree(text, "heavy, two"), &["heavy :- abduced(take(3))", "3 > 2", "two :-"]);
}

#[test]
fn a_proof_shows_the_constraints_that_it_rests_on() {
    let mixed = "#csort t(0..9). #mixed at(t). late :- at(T), over(T). {: over(T) <- 2 * T > 9. :}";
    assert_tells(&tree(mixed, "late, at(T)"), &["late :- at(T), over(T) :- T #> 9/2"]);
    let founded = "&assign { x := 4..5 }. big :- &sum { x } > 3, not &sum { y } = 0.";
    assert_tells(&tree(founded, "big"), &["big :- has_value(x), not has_value(y), x #>= 4"]);
}

#[test]
fn a_no_is_explained_by_the_constraints_that_clash() {
    let program = load("#csort t(0..9). #mixed at(t).\n:- at(T), T < 5.\nearly :- at(T), T < 3.").unwrap();
    let mut running = program.query("early").run().unwrap();
    assert!(matches!(running.step(), Ok(Step::Exhausted)));
    let told = squeezed(&running.why_not().unwrap().unwrap().render(Format::Text, &Style::default()));
    assert_tells(&told, &["#< 3", "#>= 5"]);
}

#[test]
fn a_no_is_explained_by_the_rule_as_written() {
    let program = load("b(s). { p(X) } :- b(X). p(s). f(X) :- b(X), not p(X). :- f(X), p(X).").unwrap();
    let mut running = program.query("f(s)").run().unwrap();
    assert!(matches!(running.step(), Ok(Step::Exhausted)));
    let told = squeezed(&running.why_not().unwrap().unwrap().render(Format::Text, &Style::default()));
    assert_tells(&told, &["f(X) :- b(X), not p(X).", "p(s)"]);
}
