//! Schedules and budgets that are too large for plain backtracking, and the best answers to a query.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use scasp::{Answer, Dialect, Distinct, Loader, Program, Query, Step, Term, UnknownKind};

/// All answers, verified, of a search that must be complete.
fn answers(query: Query) -> Vec<Answer> {
    query.verify(true).run().unwrap().collect::<Result<_, _>>().unwrap()
}

fn first(query: Query) -> Option<Answer> {
    query.verify(true).run().unwrap().next().map(Result::unwrap)
}

fn number(answer: &Answer, name: &str) -> i64 {
    let Some(Term::Number(value)) = answer.binding(name) else { panic!("{name} is no number") };
    value.to_i64().unwrap()
}

/// The earliest end of jobs on one machine, each with a release time, a length and a time to cool down.
fn earliest_end(jobs: &[[i64; 3]], now: i64) -> i64 {
    let ends = (0..jobs.len()).map(|at| {
        let ([release, length, cooling], rest) = (jobs[at], [&jobs[..at], &jobs[at + 1..]].concat());
        let done = now.max(release) + length;
        earliest_end(&rest, done).max(done + cooling)
    });
    ends.min().unwrap_or(0)
}

#[test]
fn schedules_agree_with_trying_every_order() {
    const WAYS: [&str; 3] = [
        "apart(_, S-D, T-_) :- S + D #=< T. apart(_, S-_, T-E) :- T + E #=< S.",
        "apart(_, A, B) :- not overlap(A, B). overlap(S-D, T-E) :- S + D #> T, T + E #> S.",
        "apart(P, S-D, T-_) :- early(P), S + D #=< T. apart(P, S-_, T-E) :- not early(P), T + E #=< S. #abducible early(P).",
    ];
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let jobs: Vec<_> = (0..6).map(|_| [rng.i64(0..6), rng.i64(2..9), rng.i64(0..6)]).collect();
        let mut goals = Vec::new();
        for (at, [release, length, cooling]) in jobs.iter().enumerate() {
            goals.push(format!("S{at} #>= {release}, S{at} + {} #=< End", length + cooling));
            goals.extend(
                (0..at)
                    .map(|other| format!("apart({at}{other}, S{at}-{length}, S{other}-{})", jobs[other][1])),
            );
        }
        let text = format!("{} plan(End) :- {}.", WAYS[seed as usize % 3], goals.join(", "));
        let (program, end) = (Program::from_text(&text).unwrap(), earliest_end(&jobs, 0));
        assert!(first(program.query(&format!("plan({end})"))).is_some(), "{text}");
        assert!(first(program.query(&format!("plan(End), End #< {end}"))).is_none(), "{text}");
        assert_eq!(number(&first(program.query("plan(End)").minimize("End")).unwrap(), "End"), end, "{text}");
    }
}

#[test]
fn budgets_agree_with_trying_every_subset() {
    const WAYS: [&str; 3] = [
        "good(V) :- weight(W), W =< 150, worth(V).",
        "good(V) :- worth(V). :- weight(W), W > 150.",
        "good(V) :- not heavy, worth(V). heavy :- weight(W), Over is W - 150, Over > 0.",
    ];
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let items: Vec<_> = (0..10).map(|_| [rng.i64(10..60), rng.i64(-9..60)]).collect();
        let facts: String = items
            .iter()
            .zip(0..)
            .map(|([weight, worth], at)| format!("item({at}, {weight}, {worth}). "))
            .collect();
        let text = format!(
            "{facts} {} take(I) :- item(I, _, _), not leave(I). leave(I) :- item(I, _, _), not take(I).
             weight(S) :- aggregate_all(sum(W), (take(I), item(I, W, _)), S).
             worth(S) :- aggregate_all(sum(V), (take(I), item(I, _, V)), S).",
            WAYS[seed as usize % 3]
        );
        let total = |set: u32, column: usize| {
            (0..10).filter(|at| set >> at & 1 == 1).map(|at| items[at][column]).sum::<i64>()
        };
        let worths: BTreeSet<i64> =
            (0..1 << 10).filter(|&set| total(set, 0) <= 150).map(|set| total(set, 1)).collect();
        let (program, best) = (Program::from_text(&text).unwrap(), *worths.last().unwrap());
        assert_eq!(number(&first(program.query("good(V)").maximize("V")).unwrap(), "V"), best, "{text}");
        let near =
            answers(program.query(&format!("good(V), V > {}", best - 30)).distinct(Distinct::Bindings));
        let mut near: Vec<i64> = near.iter().map(|answer| number(answer, "V")).collect();
        near.sort_unstable();
        assert_eq!(near, worths.range(best - 29..).copied().collect::<Vec<_>>(), "{text}");
    }
}

#[test]
fn only_the_best_answers_are_given_and_all_of_them() {
    let fares = "fare(bus, 3). fare(tram, 2). fare(taxi, 20). fare(ferry, 2). fare(foot, free).";
    for dialect in [Dialect::Scasp, Dialect::Asp] {
        let program = Loader::new().dialect(dialect).text("fares", fares).load().unwrap();
        let cheapest = answers(program.query("fare(Way, Price)").minimize("Price / 3 + 1"));
        let ways: BTreeSet<_> =
            cheapest.iter().map(|answer| answer.binding("Way").unwrap().to_string()).collect();
        assert_eq!(ways, ["ferry", "tram"].map(String::from).into());
        assert!(answers(program.query("fare(plane, Price)").maximize("Price")).is_empty());
    }
    let due = Program::from_text("due(D) :- D #> date(2026, 2, 28).").unwrap();
    let earliest = first(due.query("due(D)").minimize("D")).unwrap();
    assert_eq!(earliest.binding("D").unwrap().to_string().replace(' ', ""), "date(2026,3,1)");
}

#[test]
fn a_wrong_objective_is_an_error_that_says_why() {
    let program = Program::from_text("p(1, a).").unwrap();
    let faults = [
        ("X +", "cannot be read"),
        ("Z", "no variable of the query"),
        ("x", "has no variable"),
        ("X * X", "not linear"),
        ("Y", "no number"),
    ];
    for (objective, fault) in faults {
        let error = program.query("p(X, Y)").minimize(objective).run().and_then(|mut answers| answers.step());
        assert!(error.is_err_and(|error| error.to_string().contains(fault)), "{objective}");
    }
}

#[test]
fn a_limit_leaves_the_best_answer_found_undecided() {
    let program = Program::from_text("nat(0). nat(N) :- nat(M), N is M + 1.").unwrap();
    let mut answers =
        program.query("nat(N)").maximize("N").timeout(Duration::from_millis(500)).run().unwrap();
    let Ok(Step::Undecided(best)) = answers.step() else { panic!("no best answer") };
    assert_eq!(best.waiting(), [Term::compound("not_proved_best", vec![number(&best, "N").into()])]);
    assert!(
        matches!(answers.step(), Ok(Step::Unknown(why)) if why.kind == UnknownKind::Time && why.reason.contains("not proved best"))
    );
}
