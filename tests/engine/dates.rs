//! Dates, held against a calendar that counts day by day.

use fastrand::Rng;
use scasp::{Answer, Distinct, Program};

use crate::instance::{Row, covers};
use crate::outcome::{Outcome, answers, read_term, succeeds};

type Day = [i64; 3];

fn length([year, month, _]: Day) -> i64 {
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    [31, 28 + i64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month as usize - 1]
}

fn next(today @ [year, month, day]: Day) -> Day {
    match (day < length(today), month < 12) {
        (true, _) => [year, month, day + 1],
        (_, true) => [year, month + 1, 1],
        _ => [year + 1, 1, 1],
    }
}

fn days_from(first: Day) -> impl Iterator<Item = Day> {
    std::iter::successors(Some(first), |&day| Some(next(day)))
}

/// Counted month by month from 1 January 1800, a Wednesday.
pub fn day_number([year, month, day]: Day) -> i64 {
    (1800 * 12..year * 12 + month - 1).map(|at| length([at / 12, at % 12 + 1, 1])).sum::<i64>() + day - 1
}

fn plus_months([year, month, day]: Day, months: i64) -> Day {
    let at = year * 12 + month - 1 + months;
    [at / 12, at % 12 + 1, day.min(length([at / 12, at % 12 + 1, 1]))]
}

fn written([year, month, day]: Day) -> String {
    format!("date({year},{month},{day})")
}

/// Often at the end of a month, and near a century's turn.
fn some_day(rng: &mut Rng) -> Day {
    let year = [1896, 1996, 2020, 2096][rng.usize(..4)] + rng.i64(0..9);
    let month = if rng.bool() { rng.i64(1..=3) } else { rng.i64(1..=12) };
    let last = length([year, month, 1]);
    [year, month, if rng.bool() { last - rng.i64(0..3) } else { rng.i64(1..=last) }]
}

fn value(goal: &str) -> String {
    let [answer] = &answers("", goal, Distinct::Bindings)[..] else { panic!("no single answer to {goal}") };
    answer.binding("X").unwrap().to_string()
}

#[test]
fn known_dates_agree_with_counting() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (start, count, months) = (some_day(rng), rng.usize(..3000), rng.i64(-60..60));
        let end = days_from(start).nth(count).unwrap();
        let (from, to) = (written(start), written(end));
        assert_eq!(value(&format!("X is {from} + {count}")), to);
        assert_eq!(value(&format!("X + {count} #= {to}")), from);
        assert_eq!(value(&format!("X is {to} - {from}")), count.to_string());
        assert_eq!(value(&format!("X is {from} + months({months})")), written(plus_months(start, months)));
        assert_eq!(
            value(&format!("X is {from} - years({months})")),
            written(plus_months(start, -12 * months))
        );
        assert_eq!(value(&format!("X is max({from}, {to})")), to);
        assert_eq!(value(&format!("X is weekday({to})")), ((day_number(end) + 2) % 7 + 1).to_string());
        for (name, unit) in [("months_between", 1), ("years_between", 12)] {
            for (first, last) in [(start, end), (end, start)] {
                let most = (-120..120).rfind(|count| plus_months(first, count * unit) <= last).unwrap();
                assert_eq!(
                    value(&format!("X is {name}({}, {})", written(first), written(last))),
                    most.to_string()
                );
            }
        }
    }
}

fn is_covered(found: &[Answer], values: &[(&str, String)]) -> bool {
    let row: Row = values.iter().map(|(name, value)| (name.to_string(), read_term(value))).collect();
    found.iter().any(|answer| covers(answer, &row))
}

#[test]
fn one_end_of_a_span_of_months_is_found_from_the_other() {
    for seed in 0..15 {
        let rng = &mut Rng::with_seed(seed);
        let (known, months) = (some_day(rng), rng.i64(0..14));
        let is_apart =
            |first, last| plus_months(first, months) <= last && plus_months(first, months + 1) > last;
        let ends =
            answers("", &format!("{months} #= months_between({}, X)", written(known)), Distinct::Bindings);
        for day in days_from(plus_months(known, months - 1)).take(70) {
            assert_eq!(is_covered(&ends, &[("X", written(day))]), is_apart(known, day), "seed {seed}");
        }
        let starts =
            answers("", &format!("{months} #= months_between(X, {})", written(known)), Distinct::Bindings);
        for day in days_from(plus_months(known, -months - 2)).take(70) {
            assert_eq!(is_covered(&starts, &[("X", written(day))]), is_apart(day, known), "seed {seed}");
        }
    }
}

const WINDOW: usize = 5;
const NAMES: [&str; 3] = ["A", "B", "H"];

type Relation = fn(&i64, &i64) -> bool;
type Test = Box<dyn Fn([i64; 3]) -> bool>;

/// A comparison of the dates `A`, `B` and `H`, and its truth for their places in the window.
fn some_comparison(rng: &mut Rng, days: &[Day], helper: &str) -> (String, Test) {
    let relations: [(&str, Relation); 6] = [
        ("#<", i64::lt),
        ("#=<", i64::le),
        ("#>", i64::gt),
        ("#>=", i64::ge),
        ("#<>", i64::ne),
        ("#=", i64::eq),
    ];
    let (op, holds) = relations[rng.usize(..6)];
    let (left, at, gap) = (rng.usize(..3), rng.usize(..WINDOW), rng.i64(-2..4));
    let (right, third) = ((left + 1) % 3, (left + 2) % 3);
    let (x, y, z, day, at) = (NAMES[left], NAMES[right], NAMES[third], written(days[at]), at as i64);
    match rng.u8(..8) {
        0 | 1 => (format!("{x} {op} {day}"), Box::new(move |v| holds(&v[left], &at))),
        2 | 3 => (format!("{x} {op} {y} + ({gap})"), Box::new(move |v| holds(&v[left], &(v[right] + gap)))),
        4 => (format!("{x} \\= {day}"), Box::new(move |v| v[left] != at)),
        5 => (format!("{x} \\= {y}"), Box::new(move |v| v[left] != v[right])),
        6 => {
            let text = format!("{helper} #= {x} - {y}, 2 * {helper} {op} {gap}");
            (text, Box::new(move |v| holds(&(2 * (v[left] - v[right])), &gap)))
        }
        _ => (
            format!("{x} - {y} {op} {y} - {z}"),
            Box::new(move |v| holds(&(v[left] - v[right]), &(v[right] - v[third]))),
        ),
    }
}

#[test]
fn unknown_dates_agree_with_trying_each_day() {
    let seeds = std::env::var("DATE_SEEDS").map_or(60, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let days: Vec<Day> = days_from(some_day(rng)).take(WINDOW).collect();
        let (mut goals, tests): (Vec<String>, Vec<Test>) =
            (0..rng.usize(1..5)).map(|at| some_comparison(rng, &days, &format!("N{at}"))).unzip();
        goals.push("day(H)".into());
        rng.shuffle(&mut goals);
        let (first, last) = (written(days[0]), written(days[WINDOW - 1]));
        let program = format!("day(D) :- D #>= {first}, D #=< {last}. p(A, B) :- {}.", goals.join(", "));
        let holds = |a, b| (0..WINDOW as i64).any(|hidden| tests.iter().all(|test| test([a, b, hidden])));
        let loaded = Program::from_text(&program).unwrap();
        for (literal, wanted) in [("p(A, B)", true), ("not p(A, B)", false)] {
            let mut conjuncts = ["day(A)", "day(B)", literal];
            rng.shuffle(&mut conjuncts);
            let goal = conjuncts.join(", ");
            let outcome = Outcome::of(loaded.query(&goal), usize::MAX).unwrap();
            assert!(outcome.unknown.is_none(), "seed {seed}: {program} ?- {goal}.");
            for (a, b) in (0..WINDOW * WINDOW).map(|at| (at / WINDOW, at % WINDOW)) {
                let found = is_covered(&outcome.answers, &[("A", written(days[a])), ("B", written(days[b]))]);
                assert_eq!(
                    found,
                    holds(a as i64, b as i64) == wanted,
                    "seed {seed}: {program} ?- {goal}. at {a}, {b}"
                );
            }
            let any =
                (0..WINDOW * WINDOW).any(|at| holds((at / WINDOW) as i64, (at % WINDOW) as i64) == wanted);
            assert_eq!(!outcome.answers.is_empty(), any, "seed {seed}: {program} ?- {goal}.");
        }
    }
}

#[test]
fn a_date_and_a_number_are_unlike_in_any_order_of_goals() {
    let program = "big(X) :- X #> 3. late(D) :- D #> date(2026,3,1). later(A, B) :- A #> B.
                   small_next(Y) :- X #= Y + 1, not big(X).";
    for (goal, values, holds) in [
        ("big(A)", "A = date(2026,1,1)", false),
        ("late(A)", "A = 30000", false),
        ("late(A)", "A = date(2026,3,2)", true),
        ("later(A, B)", "A = date(2026,1,2), B = date(2026,1,1)", true),
        ("later(A, B)", "A = date(2026,1,1), B = date(2026,1,2)", false),
        ("later(A, B)", "A = date(2026,1,2), B = 1", false),
        ("later(A, B)", "A = 2, B = 1", true),
        ("small_next(A)", "A = date(2026,1,1)", true),
    ] {
        for (literal, holds) in [(goal.to_owned(), holds), (format!("not {goal}"), !holds)] {
            for query in [format!("{literal}, {values}"), format!("{values}, {literal}")] {
                assert_eq!(succeeds(program, &query), holds, "{query}");
            }
        }
    }
}
