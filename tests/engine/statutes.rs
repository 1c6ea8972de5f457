//! Random rules about a case, and what they say of given facts.

use fastrand::Rng;
use scasp::{Detail, Program};

use crate::generate::pick;
use crate::outcome::{Outcome, read_term};

/// The facts of a case are these, and `has(x, N)` and `has(y, N)`.
pub const FLAGS: [&str; 4] = ["a", "b", "c", "d"];
pub const GOAL: &str = "r3";

#[derive(Clone, Copy)]
pub struct Features {
    pub collections: bool,
    pub constraints: bool,
    /// Even and odd loops, and classical negation.
    pub loops: bool,
}

/// Rules for `r0` to `r3`, each over the facts and the ones before it. Their limits are 2, 4 and 6.
pub fn statute(rng: &mut Rng, features: Features) -> String {
    let mut text = String::from(":- dynamic a/0, b/0, c/0, d/0, has/2.\n");
    for layer in [0, 0, 1, 1, 2, 2, 3, 3] {
        let goals: Vec<String> = (0..rng.usize(1..4)).map(|at| condition(rng, layer, at, features)).collect();
        text += &format!("r{layer} :- {}.\n", goals.join(", "));
    }
    if features.constraints {
        text += &format!(":- {}, {}.\n", condition(rng, 0, 0, features), condition(rng, 2, 1, features));
    }
    if features.loops {
        let guard = condition(rng, 1, 0, features);
        text += &match rng.usize(..3) {
            0 => format!("r1 :- not other, {guard}. other :- not r1.\n"),
            1 => format!("odd :- {guard}, r1, not odd.\n"),
            _ => format!("-r1 :- {guard}.\n"),
        };
    }
    text
}

fn condition(rng: &mut Rng, layer: usize, at: usize, features: Features) -> String {
    let (sign, owner) = (pick(rng, &["", "not "]), pick(rng, &["x", "y"]));
    let test = format!("{} {}", pick(rng, &["#<", "#>=", "#>", "#=<"]), pick(rng, &["2", "4", "6"]));
    match rng.usize(..10) {
        0..4 if layer > 0 => format!("{sign}r{}", rng.usize(..layer)),
        4 | 5 => format!("has({owner}, V{at}), V{at} {test}"),
        6 if features.collections => match rng.usize(..5) {
            0 => format!("aggregate_all(count, (has(_, I{at}), I{at} {test}), V{at}), V{at} = 1"),
            1 => format!(
                "has({owner}, W{at}), aggregate_all(count, (member(I{at}, [2, 4]), I{at} < W{at}), 1)"
            ),
            2 => format!("has(x, V{at}), has(y, W{at}), V{at} + W{at} {test}"),
            _ => format!(
                "aggregate_all({}(I{at}), has(_, I{at}), V{at}), V{at} {test}",
                pick(rng, &["sum", "max"])
            ),
        },
        _ => format!("{sign}{}", pick(rng, &FLAGS)),
    }
}

/// Has the goal an answer, with these facts and nothing left open?
pub fn holds(rules: &Program, facts: &[String], goal: &str) -> bool {
    let query = facts.iter().fold(rules.query(goal), |query, fact| query.fact(read_term(fact)));
    let outcome = Outcome::of(query.detail(Detail::Bindings), 1).unwrap();
    assert!(outcome.unknown.is_none(), "{facts:?}: {outcome:?}");
    !outcome.answers.is_empty()
}

/// The seeds below `usual`, or below `$SCASP_SEEDS`.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("SCASP_SEEDS").map_or(usual, |count| count.parse().unwrap())
}
