//! What must hold of every program, tried on seeded random ones. Each justification is verified.

use fastrand::Rng;
use scasp::{Answer, Distinct, Term};

use crate::brute_force::{Model, Rule, stable_models};
use crate::generate::{self, DOMAIN, PROPOSITIONS, UNARY, pick};
use crate::instance::{Row, covers};
use crate::outcome::{answers, read_term, succeeds};

const MODES: [Distinct; 2] = [Distinct::Bindings, Distinct::Assumptions];

fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    (0..count).map(Rng::with_seed)
}

fn text(rules: &[Rule]) -> String {
    rules.iter().map(Rule::to_string).collect()
}

fn row(values: &[(&str, &str)]) -> Row {
    values.iter().map(|&(name, value)| (name.to_owned(), read_term(value))).collect()
}

fn is_covered(found: &[Answer], row: &Row) -> bool {
    found.iter().any(|answer| covers(answer, row))
}

fn satisfies(model: &Model, literal: &str) -> bool {
    literal.strip_prefix("not ").map_or(model.contains(literal), |atom| !model.contains(atom))
}

fn is_ground(term: &Term) -> bool {
    !matches!(term, Term::Var(_)) && term.as_callable().is_none_or(|(_, args)| args.iter().all(is_ground))
}

/// Where the goals' variable `A` has one of the `values`, some answer covers it exactly if some stable
/// model satisfies the goals, and each answer that does agrees with such a model.
fn assert_agrees(rules: &[Rule], goals: &[String], values: &[&str], distinct: Distinct) {
    let (program, query, models) = (text(rules), goals.join(", "), stable_models(rules, &DOMAIN));
    let found = answers(&program, &format!("A = A, {query}"), distinct);
    for value in values {
        let context = format!("where A = {value} in\n{program}?- {query}.");
        let proves = |model: &&Model| goals.iter().all(|goal| satisfies(model, &goal.replace('A', value)));
        let proving: Vec<&Model> = models.iter().filter(proves).collect();
        let point = row(&[("A", value)]);
        assert_eq!(is_covered(&found, &point), !proving.is_empty(), "{context}");
        for answer in found.iter().filter(|answer| covers(answer, &point)) {
            let ground = answer.model().filter(|(literal, _)| is_ground(&literal.atom));
            let held: Vec<_> = ground
                .map(|(literal, _)| (literal.atom.to_string().replace(' ', ""), literal.negated))
                .collect();
            let extends =
                |model: &&Model| held.iter().all(|(atom, negated)| model.contains(atom) != *negated);
            assert!(proving.iter().any(extends), "no stable model extends {held:?} {context}");
        }
    }
}

fn literals(rng: &mut Rng, atom: impl Fn(&mut Rng) -> String) -> Vec<String> {
    (0..rng.usize(1..3)).map(|_| format!("{}{}", pick(rng, &["", "not "]), atom(rng))).collect()
}

fn open_goals(rng: &mut Rng) -> Vec<String> {
    literals(rng, |rng| format!("{}({})", pick(rng, &UNARY), pick(rng, &["A", "A", "A", "a", "f(A)"])))
}

const VALUES: [&str; 5] = ["a", "b", "f(a)", "f(b)", "stranger"];

#[test]
fn propositional_answers_are_the_stable_models() {
    for mut rng in seeds(1500) {
        let rules = generate::propositional(&mut rng);
        let goals = literals(&mut rng, |rng| pick(rng, &PROPOSITIONS).to_owned());
        assert_agrees(&rules, &goals, &["a"], MODES[rng.usize(..2)]);
    }
}

#[test]
fn answers_to_safe_programs_are_the_stable_models() {
    for mut rng in seeds(600) {
        let rules = generate::safe(&mut rng);
        assert_agrees(&rules, &open_goals(&mut rng), &VALUES, MODES[rng.usize(..2)]);
    }
}

#[test]
fn the_order_of_rules_and_goals_changes_no_answer() {
    for mut rng in seeds(300) {
        let (mut rules, mut goals) = (generate::safe(&mut rng), open_goals(&mut rng));
        let covered = |rules: &[Rule], goals: &[String]| {
            let found = answers(&text(rules), &format!("A = A, {}", goals.join(", ")), Distinct::Bindings);
            VALUES.map(|value| is_covered(&found, &row(&[("A", value)])))
        };
        let before = covered(&rules, &goals);
        rng.shuffle(&mut rules);
        rules.iter_mut().for_each(|rule| rng.shuffle(&mut rule.positive));
        goals.reverse();
        assert_eq!(covered(&rules, &goals), before, "\n{}?- {}.", text(&rules), goals.join(", "));
    }
}

/// At each point exactly one of `p3` and `not p3` holds, and the open queries cover it accordingly.
fn assert_decided(program: &str, rng: &mut Rng, values: &[&str]) {
    let open = ["p3(A, B)", "not p3(A, B)"].map(|goal| answers(program, goal, Distinct::Bindings));
    for _ in 0..4 {
        let (a, b) = (pick(rng, values), pick(rng, values));
        let goal = format!("p3({a}, {b})");
        let ground = [succeeds(program, &goal), succeeds(program, &format!("not {goal}"))];
        assert_ne!(ground[0], ground[1], "{goal} and its negation, in\n{program}");
        let point = row(&[("A", a), ("B", b)]);
        let covered = [&open[0], &open[1]].map(|found| is_covered(found, &point));
        assert_eq!(covered, ground, "the open and the ground queries differ at {goal}, in\n{program}");
    }
}

#[test]
fn a_settled_program_decides_each_term_once() {
    for mut rng in seeds(200) {
        assert_decided(&generate::settled_terms(&mut rng), &mut rng, &VALUES);
    }
}

#[test]
fn a_settled_program_decides_each_number_once() {
    for mut rng in seeds(200) {
        let values = ["-1", "0", "1/2", "1", "3/2", "2", "3", "7"];
        assert_decided(&generate::settled_numbers(&mut rng), &mut rng, &values);
    }
}
