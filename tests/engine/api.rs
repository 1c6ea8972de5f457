//! The promises of the API: isolation between queries, limits, and an unknown that says where.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use scasp::{Cancel, Detail, Loader, Program, Query, Step, Term, Unknown, UnknownKind};

use crate::outcome::{Outcome, PATIENCE};

const ADULTS: &str = ":- dynamic age/2, ward/1.\nadult(P) :- age(P, A), A >= 18, not ward(P).";

fn values(query: Query, variable: &str) -> Vec<String> {
    let outcome = Outcome::of(query, usize::MAX).unwrap();
    assert!(outcome.unknown.is_none(), "{outcome:?}");
    outcome.answers.iter().map(|answer| answer.binding(variable).unwrap().to_string()).collect()
}

fn age(name: &str, years: i64) -> Term {
    Term::compound("age", vec![Term::atom(name), years.into()])
}

fn endless() -> Query {
    let text = "start :- above(0).\nabove(N) :- M is N + 1, above(M).";
    Loader::new().text("endless.pl", text).load().unwrap().query("start").timeout(PATIENCE)
}

fn unknown(query: Query) -> Unknown {
    let outcome = Outcome::of(query, usize::MAX).unwrap();
    assert!(outcome.answers.is_empty());
    outcome.unknown.expect("the search ends in unknown")
}

#[test]
fn facts_last_for_one_query() {
    let program = Program::from_text(ADULTS).unwrap();
    let with_facts = || program.query("adult(P)").fact(age("ann", 40)).fact(age("bob", 9));
    assert_eq!(values(with_facts(), "P"), ["ann"]);
    assert!(values(with_facts().fact(Term::compound("ward", vec![Term::atom("ann")])), "P").is_empty());
    assert!(values(program.query("adult(P)"), "P").is_empty());
}

#[test]
fn facts_join_the_rules_that_a_predicate_has() {
    let program = Program::from_text("age(ann, 40). :- age(P, A), -age(P, A).").unwrap();
    assert_eq!(values(program.query("age(P, 40)").fact(age("bob", 40)), "P"), ["ann", "bob"]);
    let denial = Term::compound("-", vec![age("ann", 40)]);
    assert!(values(program.query("age(P, 40)").fact(denial), "P").is_empty());
    assert_eq!(values(program.query("age(P, 40)"), "P"), ["ann"]);
}

#[test]
fn a_value_is_never_read_as_source() {
    let program = Program::from_text(ADULTS).unwrap();
    let name = "x', 0). adult(eve). %";
    let query = program.query("adult(P)").fact(age(name, 40));
    assert_eq!(values(query, "P"), [Term::atom(name).to_string()]);
}

#[test]
fn a_bad_query_fact_or_parameter_is_an_error() {
    let program = Program::from_text(ADULTS).unwrap();
    let message = |query: Query| query.run().err().expect("an error").to_string();
    assert!(message(program.query("adult(P")).contains("query:1:"));
    assert!(message(program.query("adult(P)").fact(3.into())).contains("cannot be a fact"));
    assert!(message(program.query("adult(P)").bind("Q", 3.into())).contains("`Q`"));
}

#[test]
fn threads_share_a_program() {
    let program = &Program::from_text(ADULTS).unwrap();
    std::thread::scope(|scope| {
        for thread in 0..4 {
            scope.spawn(move || {
                for years in 0..40 {
                    let name = format!("person{thread}_{years}");
                    let found = values(program.query("adult(P)").fact(age(&name, years)), "P");
                    assert_eq!(found, Vec::from_iter((years >= 18).then_some(name)));
                }
            });
        }
    });
}

#[test]
fn searches_take_turns_without_meeting() {
    let program = Program::from_text("nat(0). nat(N) :- nat(M), N is M + 1.").unwrap();
    let mut searches =
        [0, 100].map(|low| (low, program.query(&format!("nat(N), N >= {low}")).run().unwrap()));
    for step in 0..20 {
        for (low, search) in &mut searches {
            let Step::Answer(answer) = search.step().unwrap() else { panic!("no answer") };
            assert_eq!(answer.binding("N"), Some(&(*low + step).into()));
        }
    }
}

#[test]
fn an_answer_carries_the_detail_that_was_asked_for() {
    let program = Program::from_text("p :- q. q.").unwrap();
    let carried = |detail| {
        let answer = Outcome::of(program.query("p").detail(detail), 1).unwrap().answers.remove(0);
        (answer.model().len(), answer.justification().is_some())
    };
    assert_eq!(carried(Detail::Bindings), (0, false));
    assert_eq!(carried(Detail::Model), (2, false));
    assert_eq!(carried(Detail::Justification), (2, true));
}

#[test]
fn an_unknown_names_its_predicate_and_line() {
    let unknown = unknown(endless().timeout(Duration::from_millis(200)));
    assert_eq!(unknown.kind, UnknownKind::Time);
    assert!(unknown.to_string().ends_with("in above/1 at endless.pl:2"), "{unknown}");
}

#[test]
fn the_memory_limit_ends_a_search() {
    assert_eq!(unknown(endless().memory(16 << 20)).kind, UnknownKind::Memory);
}

#[test]
fn a_running_search_can_be_cancelled() {
    let (cancel, reported) = (Cancel::new(), Arc::new(AtomicBool::new(false)));
    let seen = Arc::clone(&reported);
    let query = endless().cancel_with(cancel.clone()).on_progress(move |_| {
        seen.store(true, Ordering::Relaxed);
        cancel.cancel();
    });
    assert_eq!(unknown(query).kind, UnknownKind::Cancelled);
    assert!(reported.load(Ordering::Relaxed));
}

#[test]
fn a_constraint_that_stays_non_linear_is_undecided_for_good() {
    let mut search = Program::from_text("").unwrap().query("X * X #= 2").run().unwrap();
    assert!(matches!(search.step(), Ok(Step::Undecided(answer)) if answer.waiting().len() == 1));
    for _ in 0..2 {
        assert!(matches!(search.step(), Ok(Step::Unknown(Unknown { kind: UnknownKind::NonLinear, .. }))));
    }
}

#[derive(Clone, Default)]
struct Sink(Arc<Mutex<Vec<u8>>>);

impl std::io::Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn each_proof_of_a_recursion_reaches_a_later_write() {
    let rules = "s([], 0). s([X|T], S) :- s(T, R), (S is R + X ; S = R).";
    let (program, sink) = (Program::from_text(rules).unwrap(), Sink::default());
    assert!(
        values(program.query("s([1,1,1,1,1,1], S), write(S), fail").output(sink.clone()), "S").is_empty()
    );
    assert_eq!(sink.0.lock().unwrap().len(), 64);
}

#[test]
fn each_call_of_write_reaches_the_sink() {
    let (program, sink) = (Program::from_text("say(X) :- write(X), nl.").unwrap(), Sink::default());
    assert_eq!(values(program.query("X = f(1), say(X), say(X), say(X)").output(sink.clone()), "X"), ["f(1)"]);
    assert_eq!(*sink.0.lock().unwrap(), b"f(1)\nf(1)\nf(1)\n");
}

#[test]
fn facts_that_no_rule_reads_are_warned_of_once() {
    let program =
        Program::from_text(":- dynamic savings/2, note/1. rich(P) :- savings(P, S), S > 9.").unwrap();
    let warnings = |name: &str, args: Vec<Term>| {
        let fact = Term::compound(name, args);
        let answers = program.query("rich(ann)").fact(fact.clone()).fact(fact).run().unwrap();
        answers.warnings().iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    let misspelt = "warning: no rule reads the query's facts for savigns/2\n  hint: did you mean savings/2?";
    assert_eq!(warnings("savigns", vec![Term::atom("ann"), 10.into()]), [misspelt]);
    assert!(warnings("savings", vec![10.into()])[0].contains("did you mean savings/2?"));
    assert!(warnings("savings", vec![Term::atom("ann"), 10.into()]).is_empty());
    assert!(warnings("note", vec![10.into()]).is_empty());
}
