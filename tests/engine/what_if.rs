//! What-if, against a search through all sets of changes, and on examples.

use std::collections::BTreeSet;

use fastrand::Rng;
use scasp::{Answer, Change, Program, Query, Term, UnknownKind};

use crate::brute_force::{Rule, stable_models};
use crate::generate::{PROPOSITIONS, propositional};
use crate::instance::{Row, covers};
use crate::outcome::{Outcome, PATIENCE};
use crate::statutes::{FLAGS, Features, GOAL, holds, seeds, statute};

fn outcome(query: Query, atoms: &[&str]) -> Outcome {
    let query = atoms.iter().fold(query, |query, atom| query.what_if(atom));
    Outcome::of(query.timeout(PATIENCE), usize::MAX).unwrap()
}

/// Each answer as its changes and constraints.
fn changes(program: &str, goal: &str, atoms: &[&str]) -> Vec<String> {
    let outcome = outcome(Program::from_text(program).unwrap().query(goal).verify(true), atoms);
    assert!(outcome.unknown.is_none(), "{:?}", outcome.unknown);
    let written = |answer: &Answer| {
        let changes = answer.changes().unwrap().iter().map(|change| match change {
            Change::Add(fact) => format!("+{fact}"),
            Change::Remove(fact) => format!("-{fact}"),
            _ => unreachable!(),
        });
        changes.chain(answer.constraints().iter().map(ToString::to_string)).collect::<Vec<_>>().join(" ")
    };
    outcome.answers.iter().map(written).collect()
}

/// The changed atoms, as bits. Each is known by how its text starts.
fn set_of(answer: &Answer, starts: &[&str]) -> usize {
    let bit = |change: &Change| {
        let (Change::Add(fact) | Change::Remove(fact)) = change else { unreachable!() };
        1 << starts.iter().position(|start| fact.to_string().starts_with(start)).unwrap()
    };
    answer.changes().unwrap().iter().map(bit).fold(0, |set, bit| set | bit)
}

fn is_minimal(set: usize, works: &[bool]) -> bool {
    works[set] && (0..set).all(|part| part & set != part || !works[part])
}

#[test]
fn the_changes_are_the_minimal_ones_by_stable_models() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let mut rules = propositional(rng);
        let is_fact = |rule: &Rule| rule.positive.is_empty() && rule.negative.is_empty();
        // With all eight, there are sets enough for a survey.
        let atoms = &PROPOSITIONS[if seed % 5 == 0 { 0 } else { 4 }..];
        let goal = format!("{}p", if rng.bool() { "not " } else { "" });
        let text: String = rules.iter().map(ToString::to_string).collect();
        let given =
            rules.extract_if(.., |rule| is_fact(rule) && atoms.contains(&rule.head.as_deref().unwrap()));
        let given: BTreeSet<String> = given.filter_map(|rule| rule.head).collect();
        let works = |set: usize| {
            let facts =
                atoms.iter().enumerate().filter(|(at, atom)| given.contains(**atom) != (set >> at & 1 == 1));
            let facts = facts.map(|(_, atom)| Rule { head: Some((*atom).to_owned()), ..Rule::default() });
            let models = stable_models(&rules.iter().cloned().chain(facts).collect::<Vec<_>>(), &[]);
            models.iter().any(|model| model.contains("p") == (goal == "p"))
        };
        let works: Vec<bool> = (0..1 << atoms.len()).map(works).collect();
        let outcome = outcome(Program::from_text(&text).unwrap().query(&goal), atoms);
        let mut found: Vec<usize> = outcome.answers.iter().map(|answer| set_of(answer, atoms)).collect();
        assert!(outcome.unknown.is_none() && found.is_sorted_by_key(|set| set.count_ones()), "{text}{goal}");
        found.sort_unstable();
        assert_eq!(
            found,
            Vec::from_iter((0..works.len()).filter(|&set| is_minimal(set, &works))),
            "{text}{goal}"
        );
    }
}

#[test]
fn the_new_values_are_those_of_the_minimal_changes() {
    let (mut with_values, mut unknown) = (0, 0);
    for seed in seeds(24) {
        let rng = &mut Rng::with_seed(seed);
        let text =
            statute(rng, Features { collections: true, constraints: seed % 3 == 0, loops: seed % 4 == 0 });
        let rules = Program::from_text(&text).unwrap();
        let (flags, x, y) = ([rng.bool(), rng.bool()], rng.i64(1..8), rng.bool().then(|| rng.i64(1..8)));
        let facts = |set: usize, new_x: i64, new_y: i64| -> Vec<String> {
            let flags = (0..2).filter(|&at| flags[at] != (set >> at & 1 == 1)).map(|at| FLAGS[at].to_owned());
            let values = [
                ("x", Some(if set & 4 > 0 { new_x } else { x })),
                ("y", if set & 8 > 0 { Some(new_y) } else { y }),
            ];
            flags
                .chain(values.iter().filter_map(|(owner, value)| Some(format!("has({owner},{})", (*value)?))))
                .collect()
        };
        let goal = if holds(&rules, &facts(0, 0, 0), GOAL) { format!("not {GOAL}") } else { GOAL.to_owned() };
        let text = facts(0, 0, 0).iter().fold(text, |text, fact| format!("{text}{fact}.\n"));
        let outcome =
            outcome(Program::from_text(&text).unwrap().query(&goal), &["a", "b", "has(x, X)", "has(y, Y)"]);
        let sets: Vec<usize> =
            outcome.answers.iter().map(|answer| set_of(answer, &["a", "b", "has(x", "has(y"])).collect();
        assert!(sets.is_sorted_by_key(|set| set.count_ones()), "{text}{goal}");
        with_values += usize::from(sets.iter().any(|&set| set >= 4));
        unknown += usize::from(outcome.unknown.is_some());
        for _ in 0..12 {
            let (new_x, new_y) = (rng.i64(0..8), rng.i64(0..8));
            let works: Vec<bool> =
                (0..16).map(|set| holds(&rules, &facts(set, new_x, new_y), &goal)).collect();
            for set in 0..16 {
                let values = [(4, "X", new_x), (8, "Y", new_y)].into_iter().filter(|(bit, ..)| set & bit > 0);
                let row: Row = values.map(|(_, name, value)| (name.to_owned(), Term::from(value))).collect();
                let is_given = outcome
                    .answers
                    .iter()
                    .zip(&sets)
                    .any(|(answer, &own)| own == set && covers(answer, &row));
                let may_lack = outcome.unknown.is_some() && !is_given;
                assert!(
                    may_lack || is_given == is_minimal(set, &works),
                    "{text}{goal}: {set:04b} {row:?} {is_given}"
                );
            }
        }
    }
    assert!(
        with_values * 5 >= seeds(24).count() && unknown * 10 <= with_values,
        "{with_values} with values, {unknown} unknown"
    );
}

#[test]
fn a_larger_set_gives_only_the_values_that_need_it() {
    let program = "savings(900). ok :- savings(S), S #=< 100. ok :- savings(S), S #=< 500, parent.";
    assert_eq!(
        changes(program, "ok", &["savings(S)", "parent"]),
        ["-savings(900) +savings(S) S #=< 100", "-savings(900) +savings(S) +parent S #> 100 S #=< 500"]
    );
}

#[test]
fn values_may_be_names_and_dates() {
    let program =
        "lives(ann, peru). in_eu(italy). in_eu(spain). ok :- lives(ann, C), in_eu(C), C \\== italy.";
    assert_eq!(changes(program, "ok", &["lives(ann, _)"]), ["-lives(ann,peru) +lives(ann,spain)"]);
    assert_eq!(
        changes(program, "not lives(ann, peru)", &["lives(ann, C)"]),
        ["-lives(ann,peru) +lives(ann,C) C \\= peru"]
    );
    let program = "filed(date(2026, 4, 2)). in_time :- filed(D), D #=< date(2026, 3, 1) + 14.";
    assert_eq!(
        changes(program, "in_time", &["filed(D)"]),
        ["-filed(date(2026,4,2)) +filed(D) D #=< date(2026,3,15)"]
    );
}

#[test]
fn each_instance_of_the_query_gets_its_own_changes() {
    let program = "person(ann). person(bob). student(bob). ok(P) :- person(P), not student(P).";
    assert_eq!(changes(program, "ok(P)", &["student(bob)", "student(ann)"]), ["", "-student(bob)"]);
    let query = Program::from_text(program).unwrap().query("ok(P)").bind("P", Term::atom("bob"));
    let answers = outcome(query, &["student(P)"]).answers;
    assert_eq!(
        answers[0].changes().unwrap(),
        [Change::Remove(Term::compound("student", vec![Term::atom("bob")]))]
    );
}

#[test]
fn many_facts_need_no_search_through_their_subsets() {
    let atoms: Vec<String> = (0..40).map(|number| format!("f({number})")).collect();
    let program = format!(":- dynamic f/1. ok :- {}. ok :- f(38), f(39).", atoms[..20].join(", "));
    let found = changes(&program, "ok", &Vec::from_iter(atoms.iter().map(String::as_str)));
    assert_eq!(Vec::from_iter(found.iter().map(|changes| changes.matches('+').count())), [2, 20]);
}

#[test]
fn what_cannot_be_followed_is_unknown() {
    for program in ["v(1). ok :- v(X), X * X #= 2.", "v(1). ok :- v(X), sup(X, Top), Top > 5."] {
        let outcome = outcome(Program::from_text(program).unwrap().query("ok"), &["v(X)"]);
        assert!(outcome.answers.is_empty());
        assert!(matches!(outcome.unknown.unwrap().kind, UnknownKind::NonLinear | UnknownKind::Incomplete));
    }
}

#[test]
fn a_wrong_atom_is_explained() {
    let program = Program::from_text("v(a, 1). v(b, 2). ok :- v(a, 3).").unwrap();
    for (atoms, message) in [
        ("v(K, N)", "matches several facts"),
        ("v(a, N), v(a, 1)", "is named twice"),
        ("v(a, N), v(b, N)", "a value of two facts"),
        ("not v(a, 1)", "only a fact can change"),
        ("v(a, ", "what-if:1"),
    ] {
        let error = program.query("ok").what_if(atoms).run().err().unwrap().to_string();
        assert!(error.contains(message), "{error}");
    }
    assert!(outcome(program.query("ok"), &["w(a, N)"]).warnings[0].contains("no rule or fact mentions w/2"));
}

#[test]
fn remove_takes_earlier_facts_away() {
    let rows: String = (0..200).map(|number| format!("n({number}).\n")).collect();
    let program = Program::from_text(&format!("{rows}#remove n(150).\n#remove n(3).\nn(3).")).unwrap();
    assert!(!holds(&program, &[], "n(150)") && holds(&program, &[], "n(3), n(149), n(151)"));
    assert!(Program::from_text("n(1). #remove n(2).").unwrap_err().to_string().contains("no such fact"));
}
