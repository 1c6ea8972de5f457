//! What is not supported, or is too large, is an error that names it and says where.

use crate::{answer_sets, load};

#[test]
fn each_refusal_names_its_cause_and_line() {
    let deep = format!("p({}a{}).", "f(".repeat(20_000), ")".repeat(20_000));
    let pools = format!("p({}).", ["(1;2;3;4;5;6;7;8)"; 8].join(","));
    let refusals = [
        ("#script (python)\nprint('a.')\n#end.", "`#script` is not supported"),
        ("#program step(t).", "`#program` is not supported"),
        ("#include <clingcon>.", "`#include <clingcon>` is not supported"),
        ("&logic(lia). &logic(lira).", "conflicts with the earlier `&logic(lia)`"),
        ("&type { N : n(N) } = int.", "no variables, conditions or body"),
        ("#theory t { e { * : 2, binary, left; - : 1, unary } }.", "another precedence"),
        ("#theory t { e { * : 2, binary, left; ** : 1, binary, right } }.", "another precedence"),
        ("p(@f(1)).", "external functions"),
        ("&cumulative { x }.", "`&cumulative` is not supported"),
        ("p(X) :- not q(X).", "`X` is unsafe"),
        ("p :- #count { X : not q(X) } > 0.", "`X` is unsafe"),
        ("&sum { x * y } = 1.", "not linear"),
        ("{ a }. &sum { x : a } = 1.", "may not depend on a choice"),
        ("p :- &assign { x := 1 }.", "cannot stand in a body"),
        ("&sum { x } <= 3. &minimize { x }.", "it is unbounded"),
        ("&logic(lra). &sum { x } > 3. &minimize { x }.", "ever closer"),
        ("#csort t(0..9). #mixed at(t). p(T) :- at(T).", "regular predicate `p/1`"),
        ("#csort t(0..9). #mixed at(t). at(3).", "cannot be a rule's head"),
        ("#mixed at(e, t).", "has a constraint sort"),
        ("#const a = b. #const b = a.", "defined by itself"),
        ("{: p <- q.", "does not end"),
        ("p(\"a).", "does not end"),
        ("p :- q", "expected `.`"),
        ("p(1..1000000000000).", "too large"),
        ("p(0). p(f(X, X)) :- p(X).", "subterms"),
        ("p(2 ** 10 ** 10).", "bits"),
        (&deep, "nested at most"),
        (&pools, "combinations"),
    ];
    for (text, cause) in refusals {
        let error = answer_sets(&format!("% The first line.\n{text}")).expect_err(text);
        let first = &error.diagnostics()[0];
        assert!(first.message.contains(cause), "{cause}: {}", first.message);
        assert_eq!(first.location.as_ref().map(|location| location.line), Some(2), "{cause}");
    }
}

#[test]
fn several_errors_come_in_one_run() {
    assert_eq!(load("p :- .q(.\nr.\ns t.").unwrap_err().diagnostics().len(), 2);
}

#[test]
fn a_predicate_without_rules_is_a_warning() {
    let program = load("#defined z/0. bird(a). p(X) :- brid(X), not z.").unwrap();
    let [warning] = program.warnings() else { panic!("{:?}", program.warnings()) };
    assert_eq!(warning.hint.as_deref(), Some("did you mean bird/1?"));
}

#[test]
fn no_text_makes_it_panic() {
    let pieces = "p q(X) r(X,Y) X Y _ 1 0 2.5 -1 \"s\" . . . :- :- , , ; : { } ( ) [ ] | .. + - * / ** = != < not not \
        #count #sum #min #show #const #minimize #domain #csort #mixed #true #inf &sum &dom &distinct &assign &show \
        &minimize := +- <- {: :} :~ @ ?- x or q(1). {p}. t(0..3) é";
    let pieces: Vec<&str> = pieces.split_whitespace().collect();
    let (mut rng, mut loaded) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let words: Vec<&str> = (0..rng.usize(1..9)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        if let Ok(program) = load(&format!("{} .", words.join(" "))) {
            loaded += 1;
            let _ = program.own_query().unwrap().run().and_then(|mut answers| answers.step());
        }
    }
    assert!(loaded > 60, "only {loaded} texts were programs");
}
