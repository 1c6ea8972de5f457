//! Aggregates, `findall` and `inf` over choices, in every position, against a count over all subsets.

use std::collections::BTreeSet;

use fastrand::Rng;
use scasp::{Distinct, Program};

use crate::outcome::{Outcome, PATIENCE};

const ITEMS: [&str; 3] = ["a", "b", "c"];

const RULES: &str = "
size(N) :- aggregate_all(count, (item(I), pick(I)), N).
total(N) :- aggregate_all(sum(C), (cost(I, C), pick(I)), N).
dearest(N) :- aggregate_all(max(C), (cost(I, C), pick(I)), N).
basket(L) :- findall(I, (item(I), pick(I)), L).
len([], 0).
len([_|T], N) :- len(T, M), N is M + 1.
blocked(T) :- cost(I, C), pick(I), T #< C.
start(T) :- T #>= 0, not blocked(T).
earliest(E) :- start(T), inf(T, E).
relay(0, N) :- total(N).
relay(K, N) :- K > 0, J is K - 1, relay(J, N).
";

/// The values that goals give `N`, from the costs of the items picked.
type Values = fn(&[u32]) -> Vec<u32>;

const MEASURES: [(&str, Values); 10] = [
    ("size(N)", |costs| vec![costs.len() as u32]),
    ("total(N)", |costs| vec![costs.iter().sum()]),
    ("dearest(N)", |costs| costs.iter().max().copied().into_iter().collect()),
    ("basket(L), len(L, N)", |costs| vec![costs.len() as u32]),
    ("earliest(N)", |costs| vec![costs.iter().max().copied().unwrap_or(0)]),
    ("relay(2, N)", |costs| vec![costs.iter().sum()]),
    ("pick(J), aggregate_all(sum(C), cost(J, C), N)", <[u32]>::to_vec),
    ("size(S), aggregate_all(count, (item(_), S > 1), N)", |costs| vec![if costs.len() > 1 { 3 } else { 0 }]),
    ("aggregate_all(sum(S), size(S), N)", |costs| vec![costs.len() as u32]),
    ("size(S), not size(0), N is 6 / S", |costs| 6u32.checked_div(costs.len() as u32).into_iter().collect()),
];

type Test = fn(u32, u32) -> bool;

const TESTS: [(&str, Test); 4] = [
    ("N > K", |n, k| n > k),
    ("N < K", |n, k| n < k),
    ("N = K", |n, k| n == k),
    ("N mod 2 =:= K mod 2", |n, k| n % 2 == k % 2),
];

/// A rule's body, and whether it holds for these costs.
fn condition(rng: &mut Rng) -> (String, impl Fn(&[u32]) -> bool + use<>) {
    let ((goals, values), (test, passes)) =
        (MEASURES[rng.usize(..MEASURES.len())], TESTS[rng.usize(..TESTS.len())]);
    let bound = rng.u32(..4);
    let mut body = [goals.to_owned(), test.replace('K', &bound.to_string()), "item(a)".to_owned()];
    rng.shuffle(&mut body);
    (body.join(", "), move |costs: &[u32]| values(costs).into_iter().any(|value| passes(value, bound)))
}

fn choices(rng: &mut Rng) -> String {
    match rng.usize(..3) {
        0 => ITEMS.map(|item| format!("#abducible pick({item}).\n")).concat(),
        1 => "pick(I) :- item(I), not skip(I). skip(I) :- not pick(I), item(I).\n".to_owned(),
        _ => "#abducible pick(I). :- pick(I), not item(I).\n".to_owned(),
    }
}

#[test]
fn observers_are_right_wherever_they_stand() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let costs = ITEMS.map(|_| rng.u32(1..4));
        let ((flag, is_flagged), (fault, is_faulty)) = (condition(rng), condition(rng));
        let (wants_flag, forbids) = (rng.bool(), [None, Some(true), Some(false)][rng.usize(..3)]);
        let mut text = choices(rng) + RULES + &format!("flag :- {flag}.\nfault :- {fault}.\n");
        text.extend(
            ITEMS.iter().zip(costs).map(|(item, cost)| format!("item({item}). cost({item}, {cost}).\n")),
        );
        text += &forbids.map_or(String::new(), |holds| {
            if holds { format!(":- {fault}.") } else { ":- not fault.".into() }
        });
        let mut goals = [if wants_flag { "flag" } else { "not flag" }, "basket(B)"];
        rng.shuffle(&mut goals);

        let baskets = (0..8).filter_map(|set: usize| {
            let (items, costs): (Vec<&str>, Vec<u32>) =
                (0..3).filter(|at| set >> at & 1 == 1).map(|at| (ITEMS[at], costs[at])).unzip();
            (is_flagged(&costs) == wants_flag && forbids != Some(is_faulty(&costs)))
                .then(|| format!("[{}]", items.join(",")))
        });
        let (query, program) = (goals.join(", "), Program::from_text(&text).unwrap());
        let context = format!("seed {seed}:\n{text}\n?- {query}.");
        let distinct = [Distinct::Bindings, Distinct::Assumptions][rng.usize(..2)];
        let outcome = Outcome::of(program.query(&query).distinct(distinct).timeout(PATIENCE), usize::MAX);
        let outcome = outcome.unwrap_or_else(|error| panic!("{error}, {context}"));
        assert!(outcome.unknown.is_none(), "{:?}, {context}", outcome.unknown);
        let found: BTreeSet<String> = outcome
            .answers
            .iter()
            .map(|answer| answer.binding("B").unwrap().to_string().replace(' ', ""))
            .collect();
        assert_eq!(found, baskets.collect(), "{context}");
        let verified = Outcome::of(program.query(&query).verify(true).timeout(PATIENCE), 2);
        verified.unwrap_or_else(|error| panic!("{error}, {context}"));
    }
}
