//! Aggregates, conditions and disjunctions on positive cycles, also against Ferraris's definition.

use fastrand::Rng;
use scasp::Step;

use crate::{answers, assert_answer_sets, load, solutions, sorted, subsets, words};

#[test]
fn a_count_founds_nothing_by_itself() {
    let club = "knows(al, bo; bo, al). { keen(al) }. joins(P) :- keen(P).
        joins(P) :- knows(P, _), 1 <= #count { Q : knows(P, Q), joins(Q) }. #show joins/1.";
    assert_answer_sets(club, &["", "joins(al) joins(bo)"]);
    assert!(solutions(load(club).unwrap().query("joins(bo), not keen(al)")).is_empty());
}

#[test]
fn control_follows_from_shares() {
    let text = "owns(a, b, 60; a, c, 30; b, c, 30; c, d, 50). firm(a; b; c; d).
        controls(X, Y) :- firm(X), firm(Y), X != Y, #sum { S : owns(X, Y, S); S, Z : controls(X, Z), owns(Z, Y, S) } > 50.";
    assert_eq!(solutions(load(text).unwrap().query("controls(X, Y)").verify(true)), ["X=a Y=b", "X=a Y=c"]);
}

#[test]
fn saturation_decides_a_quantified_formula() {
    assert_answer_sets("hot ; cold. hot :- cold. cold :- hot.", &["cold hot"]);
    // For which x does "x or y, and x or not y" hold whatever y is?
    let text = "{ x }. y ; n. ok :- x, y. ok :- x, n. y :- ok. n :- ok. :- not ok.";
    assert_answer_sets(text, &["n ok x y"]);
    let mut running = load(text).unwrap().query("not x").run().unwrap();
    assert!(matches!(running.step(), Ok(Step::Exhausted)));
    assert!(running.why_not().unwrap().is_some());
}

#[test]
fn assignments_found_each_other() {
    assert_answer_sets(
        "&assign { x := 1; y := 1 }. &assign { x := y }  :- &sum { y } = 1. &assign { y := x } :- &sum { x } = 1.",
        &["x=1 y=1"],
    );
}

#[test]
fn a_cycle_of_hidden_atoms_has_a_proof() {
    let copies = load("&assign { x := y }. &assign { y := x }. &assign { x := 1 }.").unwrap();
    assert_eq!(answers(copies.own_query().unwrap().verify(true)).unwrap().len(), 1);
    let edges = load("{ e(1, 2); e(2, 1) }. #edge (X, Y) : e(X, Y).").unwrap();
    assert_eq!(solutions(edges.query("e(1, 2), e(X, Y)").verify(true)), ["X=1 Y=2"]);
    assert!(solutions(load("a. #edge (1, 2; 2, 1).").unwrap().query("a")).is_empty());
}

const ATOMS: [&str; 4] = ["a", "b", "c", "d"];
const RELATIONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

/// An atom's number, and whether it is under `not`.
type Literal = (usize, bool);

enum Goal {
    Plain(Literal),
    /// The second is the condition of the first.
    Conditional(Literal, Literal),
    Sum(Vec<(i32, Literal)>, usize, i32),
}

fn literal(rng: &mut Rng) -> Literal {
    (rng.usize(..ATOMS.len()), rng.u8(..5) == 0)
}

fn text((atom, negated): Literal) -> String {
    format!("{}{}", if negated { "not " } else { "" }, ATOMS[atom])
}

impl Goal {
    fn random(rng: &mut Rng) -> Self {
        match rng.u8(..5) {
            0 | 1 => Self::Plain(literal(rng)),
            2 => Self::Conditional(literal(rng), literal(rng)),
            _ => {
                let terms = (0..rng.usize(1..=3)).map(|_| (rng.i32(-2..=2), literal(rng))).collect();
                Self::Sum(terms, rng.usize(..RELATIONS.len()), rng.i32(-1..=2))
            }
        }
    }

    /// Atoms are read in `here`, and their negations in `there`.
    fn holds(&self, here: u32, there: u32) -> bool {
        let holds =
            |&(atom, negated): &Literal| if negated { there >> atom & 1 == 0 } else { here >> atom & 1 == 1 };
        match self {
            Self::Plain(literal) => holds(literal),
            Self::Conditional(literal, condition) => holds(literal) || !holds(condition),
            &Self::Sum(ref terms, relation, bound) => {
                let sum: i32 =
                    terms.iter().filter(|(_, literal)| holds(literal)).map(|(weight, _)| weight).sum();
                [sum == bound, sum != bound, sum < bound, sum <= bound, sum > bound, sum >= bound][relation]
            }
        }
    }

    fn text(&self) -> String {
        match self {
            &Self::Plain(literal) => text(literal),
            &Self::Conditional(literal, condition) => format!("{} : {}", text(literal), text(condition)),
            Self::Sum(terms, relation, bound) => {
                let terms = terms
                    .iter()
                    .zip(0..)
                    .map(|(&(weight, literal), at)| format!("{weight}, {at} : {}", text(literal)));
                format!(
                    "#sum {{ {} }} {} {bound}",
                    terms.collect::<Vec<_>>().join("; "),
                    RELATIONS[*relation]
                )
            }
        }
    }
}

fn names(set: u32) -> Vec<&'static str> {
    (0..ATOMS.len()).filter(|atom| set >> atom & 1 == 1).map(|atom| ATOMS[atom]).collect()
}

#[test]
fn answer_sets_are_the_minimal_models_of_the_reduct() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let rule = |rng: &mut Rng| -> (u32, Vec<Goal>) {
            let heads = (0..1 + rng.u8(..3) / 2).fold(0, |heads, _| heads | 1 << rng.usize(..ATOMS.len()));
            (heads, (0..rng.usize(1..=4) / 2).map(|_| Goal::random(rng)).collect())
        };
        let rules: Vec<_> = (0..rng.usize(2..=6)).map(|_| rule(&mut rng)).collect();
        let is_model = |here: u32, there: u32| {
            let applies = |goal: &Goal| goal.holds(here, there) && goal.holds(there, there);
            rules.iter().all(|(heads, body)| heads & here != 0 || !body.iter().all(applies))
        };
        let is_stable = |&there: &u32| subsets(there).all(|here| is_model(here, there) == (here == there));
        let stable: Vec<u32> = (0..1 << ATOMS.len()).filter(is_stable).collect();
        let written = |(heads, body): &(u32, Vec<Goal>)| {
            format!(
                "{} :- {}.\n",
                names(*heads).join("; "),
                body.iter().map(Goal::text).collect::<Vec<_>>().join("; ")
            )
        };
        let text: String = rules.iter().map(written).collect();
        let program = load(&text).unwrap();
        let found = answers(program.own_query().unwrap().verify(true))
            .unwrap_or_else(|error| panic!("{text}{error}"));
        let expected = sorted(stable.iter().map(|&set| names(set).join(" ")).collect());
        assert_eq!(sorted(found.iter().map(words).collect()), expected, "{text}");
        assert_eq!(solutions(program.query("a")).is_empty(), stable.iter().all(|set| set & 1 == 0), "{text}");
    }
}
