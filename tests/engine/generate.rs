//! Small random programs.

use fastrand::Rng;

use crate::brute_force::Rule;

pub const PROPOSITIONS: [&str; 8] = ["p", "q", "r", "s", "t", "u", "v", "-p"];

/// The terms that a true atom of a `safe` program can hold.
pub const DOMAIN: [&str; 3] = ["a", "b", "f(a)"];

/// The predicates of a `safe` program that may be negated.
pub const UNARY: [&str; 4] = ["p", "q", "r", "-r"];

pub fn pick<'a>(rng: &mut Rng, items: &[&'a str]) -> &'a str {
    items[rng.usize(..items.len())]
}

fn fact(atom: String) -> Rule {
    Rule { head: Some(atom), ..Rule::default() }
}

fn even_loop(one: &str, other: &str, guards: &[String]) -> [Rule; 2] {
    [(one, other), (other, one)].map(|(head, rival)| Rule {
        head: Some(head.to_owned()),
        positive: guards.to_vec(),
        negative: vec![rival.to_owned()],
    })
}

/// Positive, even and odd loops, classical negation and global constraints.
pub fn propositional(rng: &mut Rng) -> Vec<Rule> {
    let mut rules = Vec::new();
    for _ in 0..rng.usize(4..12) {
        let mut rule = fact(pick(rng, &PROPOSITIONS).to_owned());
        let length = rng.usize(0..4);
        for _ in 0..length {
            let side = if rng.bool() { &mut rule.positive } else { &mut rule.negative };
            side.push(pick(rng, &PROPOSITIONS).to_owned());
        }
        rule.head.take_if(|_| length > 1 && rng.usize(..8) == 0);
        rules.push(rule);
    }
    for _ in 0..rng.usize(0..3) {
        rules.extend(even_loop(pick(rng, &PROPOSITIONS[..4]), pick(rng, &PROPOSITIONS[4..]), &[]));
    }
    rules
}

/// Safe rules with compound terms, recursion of every kind, and choices.
pub fn safe(rng: &mut Rng) -> Vec<Rule> {
    let mut rules: Vec<Rule> = DOMAIN.iter().map(|value| fact(format!("d({value})"))).collect();
    for _ in 0..rng.usize(2..6) {
        rules.push(fact(format!("e({},{})", pick(rng, &DOMAIN), pick(rng, &DOMAIN))));
    }
    if rng.bool() {
        rules.extend(even_loop("p(X)", "q(X)", &["d(X)".to_owned()]));
    }
    rules.extend((0..rng.usize(3..8)).map(|_| safe_rule(rng)));
    rules
}

fn safe_rule(rng: &mut Rng) -> Rule {
    let atom = |rng: &mut Rng, names: &[&str], terms: &[&str]| match pick(rng, names) {
        name @ ("e" | "t") => format!("{name}({},{})", pick(rng, terms), pick(rng, terms)),
        name => format!("{name}({})", pick(rng, terms)),
    };
    let binder = |_| atom(rng, &["d", "e", "e", "t", "p", "q", "r"], &["X", "X", "Y", "Y", "Z", "a"]);
    let mut positive: Vec<String> = (0..2).map(binder).collect();
    positive.truncate(rng.usize(1..3));
    let is_bound = |term: &&str| *term == "a" || positive.concat().contains(term);
    let terms: Vec<&str> = ["X", "X", "Y", "Y", "Z", "a"].into_iter().filter(is_bound).collect();
    let negative = (0..rng.usize(0..2)).map(|_| atom(rng, &UNARY, &terms)).collect();
    let head = match rng.usize(..12) {
        0 => None,
        1 | 2 => {
            let nested = format!("f({})", pick(rng, &terms));
            positive.push(format!("d({nested})"));
            Some(atom(rng, &UNARY, &[&nested]))
        }
        _ => Some(atom(rng, &["p", "q", "r", "r", "-r", "t", "t"], &terms)),
    };
    Rule { head, positive, negative }
}

/// Rules for `p1/2` to `p3/2`, each over the ones before it, whose goals may be the `tests`.
fn layered(rng: &mut Rng, heads: &[&str], test: impl Fn(&mut Rng) -> String) -> String {
    let mut program = String::new();
    for layer in [1, 1, 2, 2, 3, 3] {
        let length = rng.usize(1..4);
        let goal = |_| match rng.usize(..layer) {
            0 => test(rng),
            lower => {
                let args = pick(rng, &["X,Y", "Y,X", "X,Z", "Z,Y", "X,X"]);
                format!("{}p{lower}({args})", pick(rng, &["", "not "]))
            }
        };
        let body: Vec<String> = (0..length).map(goal).collect();
        program += &format!("p{layer}({}) :- {}.\n", pick(rng, heads), body.join(", "));
    }
    program
}

/// A settled program of unsafe rules, over equalities and disequalities of terms.
pub fn settled_terms(rng: &mut Rng) -> String {
    layered(rng, &["X,Y", "X,Y", "f(X),Y", "X,a"], |rng| {
        let right = pick(rng, &["Y", "Z", "a", "b", "f(Z)", "f(a)"]);
        format!("{} {} {right}", pick(rng, &["X", "Y"]), pick(rng, &["=", "\\="]))
    })
}

/// A settled program of linear constraints.
pub fn settled_numbers(rng: &mut Rng) -> String {
    layered(rng, &["X,Y"], |rng| {
        let relation = pick(rng, &["#<", "#=<", "#>", "#>=", "#=", "#<>"]);
        let addend = pick(rng, &["", "", "Y + ", "Z + ", "2 * Z + "]);
        format!("{} {relation} {addend}{}", pick(rng, &["X", "Y", "Z"]), rng.u8(..3))
    })
}
