//! The library against plain Rust, and what it promises of models, justifications and saved programs.

use std::collections::BTreeSet;

use fastrand::Rng;
use scasp::{Detail, Distinct, Format, Loader, Program, Style, Term};

use crate::outcome::{Outcome, answers, succeeds};

/// A goal whose only variable is `X`, and each value for which it holds.
type Relation = (String, Vec<String>);

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    format!("[{}]", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(","))
}

fn relations(rng: &mut Rng) -> Vec<Relation> {
    // In this order, the items are sorted both as texts and as terms.
    let items = |rng: &mut Rng| (0..rng.usize(..4)).map(|_| ["1", "2", "a", "b"][rng.usize(..4)]).collect();
    let (one, other): (Vec<&str>, Vec<&str>) = (items(rng), items(rng));
    let numbers: Vec<i64> = (0..rng.usize(..4)).map(|_| rng.i64(-2..4)).collect();
    let (l, m, ns, low, high) = (list(&one), list(&other), list(&numbers), rng.i64(-1..3), rng.i64(-1..4));
    let at = |first: i64| usize::try_from(high - first).ok().and_then(|at| one.get(at));
    let without = |at: usize| list([&one[..at], &one[at + 1..]].concat());
    let (mut sorted, mut seen) = (one.clone(), BTreeSet::new());
    sorted.sort();
    fn each<T: ToString>(goal: String, values: impl IntoIterator<Item = T>) -> Relation {
        (goal, values.into_iter().map(|value| value.to_string()).collect())
    }
    vec![
        each(format!("member(X, {l})"), &one),
        each(format!("memberchk(X, {l})"), &one),
        each(format!("append({l}, {m}, X)"), [list([&one[..], &other[..]].concat())]),
        each(format!("append(X, {m}, {l})"), one.strip_suffix(&other[..]).map(list)),
        each(format!("length({l}, X)"), [one.len()]),
        each(format!("reverse(X, {l})"), [list(one.iter().rev())]),
        each(format!("nth0({high}, {l}, X)"), at(0)),
        each(format!("nth1({high}, {l}, X)"), at(1)),
        each(format!("nth0(X, {l}, a)"), (0..one.len()).filter(|&at| one[at] == "a")),
        each(format!("last({l}, X)"), one.last()),
        each(format!("select(a, {l}, X)"), (0..one.len()).filter(|&at| one[at] == "a").map(without)),
        each(format!("subtract({l}, {m}, X)"), [list(one.iter().filter(|item| !other.contains(item)))]),
        each(format!("list_to_set({l}, X)"), [list(one.iter().filter(|&item| seen.insert(item)))]),
        each(format!("msort({l}, X)"), [list(sorted)]),
        each(format!("sort({l}, X)"), [list(BTreeSet::from_iter(&one))]),
        each(format!("sum_list({ns}, X)"), [numbers.iter().sum::<i64>()]),
        each(format!("max_list({ns}, X)"), numbers.iter().max()),
        each(format!("min_list({ns}, X)"), numbers.iter().min()),
        each(format!("numlist({low}, {high}, X)"), (low <= high).then(|| list(low..=high))),
        each(format!("between({low}, {high}, X)"), low..=high),
        each(format!("succ(X, {high})"), (high > 0).then_some(high - 1)),
        each(format!("plus({low}, X, {high})"), [high - low]),
        each(format!("atom_length('{}', X)", one.concat()), [one.len()]),
    ]
}

#[test]
fn each_predicate_holds_exactly_where_its_negation_does_not() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let relations = relations(&mut rng);
        let pool: Vec<&String> = relations.iter().flat_map(|(_, values)| values).collect();
        for (goal, values) in &relations {
            let found = answers("", goal, Distinct::Bindings);
            let found: BTreeSet<_> =
                found.iter().map(|answer| answer.binding("X").unwrap().to_string()).collect();
            assert_eq!(found, values.iter().cloned().collect(), "{goal}");
            for value in values.first().into_iter().chain([pool[rng.usize(..pool.len())]]) {
                for (query, truth) in [
                    (format!("X = {value}, {goal}"), true),
                    (format!("X = {value}, not {goal}"), false),
                    (format!("not {goal}, X = {value}"), false),
                ] {
                    assert_eq!(succeeds("", &query), values.contains(value) == truth, "{query}");
                }
            }
        }
    }
}

const HULLS: &str = "hull(ferry, steel). hull(raft, reed).
insured(V) :- hull(V, H), member(H, [steel, oak]).
refused(V) :- hull(V, _), not insured(V).";

#[test]
fn a_call_is_one_line_and_stays_out_of_the_model() {
    let mut style = Style::default();
    style.english = true;
    for (goal, last_line) in [
        ("insured(V)", "steel is one of steel and oak."),
        ("refused(V)", "reed is not one of steel and oak."),
    ] {
        let query = Program::from_text(HULLS).unwrap().query(goal).detail(Detail::Justification).verify(true);
        let answer = Outcome::of(query, 1).unwrap().answers.remove(0);
        let tree = answer.justification().unwrap().render(Format::Text, &style);
        assert!(tree.trim_end().ends_with(last_line) && tree.matches("one of").count() == 1, "{tree}");
        assert!(answer.model().all(|(literal, _)| !literal.to_string().contains("member")));
    }
}

#[test]
fn the_facts_of_one_query_hide_the_library() {
    let program = Program::from_text("in(P, G) :- member(P, G). all(L) :- bagof(x, y, L).").unwrap();
    let count = |goal: &str, fact: Option<Term>| {
        let query = fact.into_iter().fold(program.query(goal), scasp::Query::fact);
        Outcome::of(query, usize::MAX).unwrap().answers.len()
    };
    let fact = |name: &str, args: &[&str]| {
        Some(Term::compound(name, args.iter().map(|&arg| Term::atom(arg)).collect()))
    };
    assert_eq!(count("in(ann, [ann])", fact("member", &["ann", "chess"])), 0);
    assert_eq!(count("in(ann, chess)", fact("member", &["ann", "chess"])), 1);
    assert_eq!(count("in(ann, [ann])", None), 1);
    assert_eq!(count("all(z)", fact("bagof", &["x", "y", "z"])), 1);
}

#[test]
fn a_saved_program_keeps_its_modules_and_options() {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("main.pl");
    std::fs::write(&main, ":- use_module(absent). :- use_module(bell). incr_event(press).").unwrap();
    std::fs::write(folder.path().join("bell.pl"), "initiates(press, ringing, _). happens(press, 3).")
        .unwrap();
    let saved = Loader::new().file(main).event_calculus(true).incremental(true).load().unwrap().to_bytes();
    drop(folder);
    let query =
        Program::from_bytes(&saved).unwrap().query("can_initiates(E, ringing, T), incr_happens(E, T)");
    assert_eq!(Outcome::of(query, 1).unwrap().answers[0].binding("T"), Some(&3.into()));
}

#[test]
fn a_collection_is_one_step_as_it_was_written() {
    let program = scasp::Program::from_text("peak(tor, 7). peak(fell, 9).").unwrap();
    for (goal, told) in [
        ("setof(P, H^peak(P, H), L)", "setof(P,H^peak(P,H),[fell,tor])"),
        ("bagof(P, peak(P, H), L), H = 9", "bagof(P,peak(P,9),[fell])"),
        ("aggregate_all(min(H, P), peak(P, H), M)", "aggregate_all(min(H,P),peak(P,H),min(7,tor))"),
    ] {
        let query = program.query(goal).detail(scasp::Detail::Justification).verify(true);
        let answer = query.run().unwrap().next().unwrap().unwrap();
        let nodes = answer.justification().unwrap().nodes().filter(|(_, node)| !node.is_helper());
        let lines: Vec<String> = nodes.map(|(_, node)| node.literal.to_string()).collect();
        assert!(lines.iter().any(|line| line == told), "{lines:?}");
        assert!(
            lines.iter().all(|line| !line.contains('_') && !line.contains("] =") || line == told),
            "{lines:?}"
        );
    }
}

#[test]
fn a_private_abducible_is_saved_and_asked_about() {
    let folder = tempfile::tempdir().unwrap();
    let (main, module) = (folder.path().join("main.pl"), folder.path().join("club.pl"));
    std::fs::write(&main, ":- use_module(club). ok :- member(P, [ann]), plays(P).").unwrap();
    let rules = ":- module(club, [plays/1]). #abducible member(P, chess). plays(P) :- member(P, chess).";
    std::fs::write(module, rules).unwrap();
    let program = Program::from_bytes(&Loader::new().file(main).load().unwrap().to_bytes()).unwrap();
    let reply = scasp::Reply::read("member(ann, chess)", "yes").unwrap();
    let interview = program.query("ok").interview(&[reply]).unwrap();
    assert!(matches!(interview.turn(), scasp::Turn::Yes(_)), "{:?}", interview.turn());
}
