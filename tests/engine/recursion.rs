//! Plain recursion and its arithmetic, deep enough to be called directly, against plain Rust.

use std::collections::BTreeSet;

use fastrand::Rng;
use scasp::{Detail, Program};

use crate::outcome::{Outcome, PATIENCE};

const STATES: usize = 5;

/// The values of the query's one variable, in order. No proof is recorded for bindings alone.
fn values(program: &str, goal: &str, detail: Detail) -> Result<Vec<String>, String> {
    let query = Program::from_text(program).unwrap().query(goal).detail(detail).timeout(PATIENCE);
    let outcome = Outcome::of(query.verify(detail != Detail::Bindings), usize::MAX);
    let outcome = outcome.map_err(|error| error.to_string())?;
    assert!(outcome.unknown.is_none(), "{:?}\n{program}\n?- {goal}.", outcome.unknown);
    Ok(outcome.answers.iter().map(|answer| answer.binding("R").unwrap().to_string()).collect())
}

fn assert_values(program: &str, goal: &str, expected: &BTreeSet<usize>) {
    for detail in [Detail::Bindings, Detail::Justification] {
        let found = values(program, goal, detail).unwrap();
        let found: BTreeSet<usize> = found.iter().map(|value| value.parse().unwrap()).collect();
        assert_eq!(found, *expected, "{program}\n?- {goal}.");
    }
}

/// Goals that take one state to another, and the amounts that they may add.
fn shift(rng: &mut Rng, from: &str, to: &str) -> (String, Vec<usize>) {
    let by = rng.usize(1..STATES);
    let plus = |amount: &dyn std::fmt::Display| format!("{to} is ({from} + {amount}) mod {STATES}");
    match rng.usize(..4) {
        0 => (format!("{to} = {from}"), vec![0]),
        1 => (plus(&by), vec![by]),
        2 => (format!("step(By{to}), {}", plus(&format!("By{to}"))), vec![1, 3]),
        _ => (format!("({to} = {from} ; {})", plus(&by)), vec![0, by]),
    }
}

#[test]
fn a_recursion_with_choices_around_its_call_is_right_and_ends() {
    const DEPTH: usize = 70;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut program = String::from("step(1). step(3). p0(0, A, A). p1(0, A, A).\n");
        let mut rules = Vec::new();
        for _ in 0..rng.usize(2..5) {
            let (own, callee, drop, odd) = (rng.usize(..2), rng.usize(..2), rng.usize(1..3), rng.usize(..3));
            let (before, added) = shift(&mut rng, "A", "B");
            let (rest, later) = match shift(&mut rng, "S", "R") {
                _ if rng.bool() => ("R)".to_owned(), vec![0]),
                (goals, amounts) => (format!("S), {goals}"), amounts),
            };
            program += &format!(
                "p{own}(N, A, R) :- N >= {drop}, A mod 2 =\\= {odd}, M is N - {drop}, {before}, p{callee}(M, B, {rest}.\n"
            );
            rules.push((own, callee, drop, odd, added, later));
        }
        let mut results = vec![vec![vec![BTreeSet::new(); STATES]; 2]; DEPTH + 1];
        for (depth, state) in (0..=DEPTH).flat_map(|depth| (0..STATES).map(move |state| (depth, state))) {
            results[0].iter_mut().for_each(|own| _ = own[state].insert(state));
            for (own, callee, drop, odd, added, later) in &rules {
                for amount in added.iter().filter(|_| depth >= *drop && state % 2 != *odd) {
                    let inner = results[depth - drop][*callee][(state + amount) % STATES].clone();
                    let all =
                        inner.iter().flat_map(|value| later.iter().map(move |by| (value + by) % STATES));
                    results[depth][*own][state].extend(all);
                }
            }
        }
        let expected = results[DEPTH].iter().flatten().flatten().copied().collect();
        let goal = format!("between(0, 4, A), (p0({DEPTH}, A, R) ; p1({DEPTH}, A, R))");
        assert_values(&program, &goal, &expected);
    }
}

#[test]
fn a_loop_without_a_measure_ends_at_its_goal_or_in_its_cycle() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (size, factor, step, goal) =
            (rng.usize(2..300), rng.usize(1..6), rng.usize(..6), rng.usize(30..90));
        let next = if rng.bool() { "walk" } else { "hop" };
        let program = format!(
            "walk(A, A) :- A mod {goal} =:= 7.
             walk(A, R) :- A mod {goal} =\\= 7, B is (A * {factor} + {step}) mod {size}, {next}(B, R).
             hop(A, R) :- walk(A, R)."
        );
        let path = |start| std::iter::successors(Some(start), |at| Some((at * factor + step) % size));
        let ends = (0..6).filter_map(|start| path(start).take(size + 1).find(|at| at % goal == 7));
        assert_values(&program, "between(0, 5, A), walk(A, R)", &ends.collect());
    }
}

#[test]
fn a_closure_is_counted_and_listed_whole() {
    let bodies =
        ["path(X, Z), arc(Z, Y)", "arc(X, Z), path(Z, Y)", "path(X, Z), path(Z, Y)", "path(Z, Y), arc(X, Z)"];
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(8..30);
        let arcs: Vec<_> = (0..2 * size).map(|_| (rng.usize(..size), rng.usize(..size))).collect();
        let mut pairs = BTreeSet::from_iter(arcs.iter().copied());
        for via in 0..size {
            let all = (0..size).flat_map(|from| (0..size).map(move |to| (from, to)));
            let joined: Vec<_> = all
                .filter(|&(from, to)| pairs.contains(&(from, via)) && pairs.contains(&(via, to)))
                .collect();
            pairs.extend(joined);
        }
        let mut rules =
            [format!("path(X, Y) :- {}.", bodies[seed as usize % 4]), "path(X, Y) :- arc(X, Y).".into()];
        rng.shuffle(&mut rules);
        let program = rules.join("\n")
            + &String::from_iter(arcs.iter().map(|(from, to)| format!("\narc({from}, {to}).")));
        let sum: usize = pairs.iter().map(|(_, to)| to).sum();
        for (goal, expected) in [
            ("aggregate_all(count, path(_, _), R)", pairs.len()),
            ("aggregate_all(sum(Y), path(_, Y), R)", sum),
            ("findall(X-Y, path(X, Y), L), length(L, R)", pairs.len()),
        ] {
            assert_eq!(
                values(&program, goal, Detail::Bindings).unwrap(),
                [expected.to_string()],
                "{program}\n{goal}"
            );
        }
    }
}

fn expression(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 || rng.usize(..5) == 0 {
        return ["X", "Y", "X", "Y", "0", "1", "2", "(-3)", "1073741824"][rng.usize(..9)].to_owned();
    }
    let (left, right) = (expression(rng, depth - 1), expression(rng, depth - 1));
    match rng.usize(..16) {
        0 => format!("{}({left})", ["abs", "sign", "-"][rng.usize(..3)]),
        1 => format!("{}({left}, {right})", ["min", "max"][rng.usize(..2)]),
        2 => format!("({left} ** {})", ["0", "2", "3", "(-1)"][rng.usize(..4)]),
        kind => format!("({left} {} {right})", ["+", "-", "*", "/", "//", "div", "mod", "rem"][kind % 8]),
    }
}

/// An expression without variables is worked out exactly, and one in a rule on machine integers if it can be.
#[test]
fn compiled_arithmetic_is_exact() {
    let numbers = [0, 1, -1, 7, -12, 1 << 31, (1 << 59) - 1, -(1 << 59), 1 << 59, i64::MAX];
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let written = expression(&mut rng, 3);
        let [x, y] = [(); 2].map(|()| format!("({})", numbers[rng.usize(..numbers.len())]));
        let body = match rng.bool() {
            true => format!("R is {written}"),
            false => format!(
                "{written} {} {}, R = yes",
                ["<", ">=", "=:="][rng.usize(..3)],
                expression(&mut rng, 2)
            ),
        };
        let ground = format!("t(R) :- {}.", body.replace('X', &x).replace('Y', &y));
        let exact = values(&ground, "t(R)", Detail::Bindings);
        let compiled =
            values(&format!("t(X, Y, R) :- {body}."), &format!("t({x}, {y}, R)"), Detail::Bindings);
        assert_eq!(compiled.ok(), exact.ok(), "{ground}");
    }
}

#[test]
fn a_long_computation_comes_before_the_rule_after_it() {
    let program = "size([], 0). size([_|T], N) :- size(T, M), N is M + 1.
                   main(R) :- numlist(1, 300000, L), size(L, R). main(second).";
    assert_eq!(values(program, "main(R)", Detail::Bindings).unwrap(), ["300000", "second"]);
}

#[test]
fn a_generator_takes_the_same_time_for_each_answer() {
    let program = "from(N, N). from(N, X) :- M is N + 1, from(M, X).";
    let query = Program::from_text(program).unwrap().query("from(0, R), R >= 200000");
    let outcome = Outcome::of(query.detail(Detail::Bindings).timeout(PATIENCE), 1).unwrap();
    assert_eq!(outcome.answers[0].binding("R"), Some(&200_000.into()));
}

/// Unoptimised builds collect every few steps, so the fractions that are kept are moved many times.
#[test]
fn a_loop_that_is_driven_by_failure_keeps_the_numbers_that_it_holds() {
    let program = "far(Big, R) :- between(1, 3000, N), Part is Big / N, between(1, 3, K), Part * K < Big / 2998, R is Big / Part.";
    let found = values(program, "Big is 2 ** 80 + 1, far(Big, R)", Detail::Bindings);
    assert_eq!(found.unwrap(), ["2999", "3000"]);
}
