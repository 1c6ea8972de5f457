//! Shapes that are easier to build than to provoke. `tests/explain.rs` covers whole programs.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use super::*;
use crate::explain::{Answer, Basis, Justification, Literal, Node, NodeId, Region};
use crate::syntax::{Reading, read_query};
use crate::term::operators::ARGUMENT_PRIORITY;
use crate::term::{Constraint, Fractions, Notation, Relation, Term, Var};

fn var(name: char) -> Term {
    Term::Var(Var { id: name.into(), name: Some(name.to_string().into()) })
}

fn call<const N: usize>(name: &str, args: [Term; N]) -> Term {
    Term::compound(name, args.to_vec())
}

fn node(atom: Term, basis: Basis, children: &[u32]) -> Node {
    let literal = Literal { negated: matches!(basis, Basis::Refuted | Basis::AssumedFalse), atom };
    let children = children.iter().copied().map(NodeId).collect();
    Node {
        literal,
        given: vec![],
        except: vec![],
        basis,
        rule: None,
        children,
        universal: false,
        helper: false,
        part: Default::default(),
        subject: Default::default(),
    }
}

/// The nodes are numbered from 1.
fn proof(query: &[u32], nodes: impl IntoIterator<Item = Node>) -> Justification {
    let root = Node { helper: true, ..node(Term::atom("query"), Basis::Rule, query) };
    let nodes = std::iter::once(root).chain(nodes).collect();
    Justification {
        nodes,
        query: NodeId(0),
        checks: vec![],
        given: vec![],
        shared: vec![],
        vocabulary: Arc::default(),
    }
}

fn answer(bindings: Vec<(&str, Term)>, constraints: Vec<Constraint>) -> Answer {
    Answer {
        number: 1,
        time: Duration::from_micros(20),
        query: vec![],
        bindings: bindings.into_iter().map(|(name, value)| (name.into(), value)).collect(),
        constraints,
        waiting: vec![],
        model: Default::default(),
        assignment: vec![],
        changes: None,
        example: Vec::new(),
        justification: None,
        vocabulary: Arc::default(),
    }
}

fn both_languages(tree: &Justification) -> [String; 2] {
    [false, true].map(|english| tree.render(Format::Text, &Style { english, ..Style::default() }))
}

fn not_p_except(regions: Vec<([Term; 2], Vec<Constraint>)>) -> [String; 2] {
    let except = regions.into_iter().map(|(args, given)| Region { atom: call("p", args), given }).collect();
    let refuted = node(call("p", [var('A'), var('B')]), Basis::Refuted, &[]);
    let texts = both_languages(&proof(&[1], [Node { except, universal: true, ..refuted }]));
    let prefixes = ["not p(A,B) | ", "there is no evidence that p holds for "];
    [0, 1].map(|at| texts[at].trim_start_matches(prefixes[at]).trim_end_matches(".\n").to_owned())
}

#[test]
fn exceptions_are_said_simply() {
    let wage = || Term::atom("wage");
    let above = |name| vec![Constraint::Compare(var(name), Relation::Gt, 5.into())];
    assert_eq!(
        not_p_except(vec![([wage(), 900.into()], vec![])]),
        [r"(A,B) \= (wage,900)", "no other such case is known"]
    );
    assert_eq!(
        not_p_except(vec![([wage(), var('C')], vec![])]),
        [r"A \= wage", "anything other than wage and anything"]
    );
    assert_eq!(
        not_p_except(vec![([var('C'), var('C')], vec![])]),
        [r"B \= A", "A and B, for any A and B such that B is not A"]
    );
    assert_eq!(
        not_p_except(vec![([var('C'), var('D')], above('D'))]),
        ["B #=< 5", "anything and B, for any B that is at most 5"]
    );
    assert_eq!(not_p_except(vec![([call("f", [var('C')]), var('D')], vec![])])[0], r"A \= f(_)");
    assert_eq!(not_p_except(vec![([wage(), var('D')], above('D'))])[0], "not (A = wage, B #> 5)");
}

#[test]
fn a_long_list_of_exceptions_is_abridged() {
    let [logic, english] = not_p_except((0..100).map(|n| ([n.into(), var('C')], vec![])).collect());
    assert_eq!(logic, r"{A \= 0, A \= 1, A \= 2, A \= 3, A \= 4, A \= 5, ... 94 more}");
    assert_eq!(english, "anything and anything, apart from the cases treated here");
}

#[test]
fn a_proof_under_a_hidden_node_is_told_where_it_is_cited() {
    let named = |name, basis, children: &[u32]| node(Term::atom(name), basis, children);
    let tree = proof(
        &[1, 4, 5],
        [
            named("a", Basis::AssumedFalse, &[2]),
            named("b", Basis::Rule, &[3]),
            named("c", Basis::Rule, &[]),
            named("b", Basis::Proved(NodeId(2)), &[]),
            named("d", Basis::Rule, &[6, 7]),
            named("b", Basis::Proved(NodeId(2)), &[]),
            named("c", Basis::Proved(NodeId(3)), &[]),
        ],
    );
    assert_eq!(both_languages(&tree)[0], "abduced(not a).\nb :-\n    c.\nd :-\n    proved(b),\n    c.\n");
    let cites: Vec<_> = tree.outline(&Style::default()).iter().map(|line| line.cites).collect();
    assert_eq!(cites, [None, None, None, None, Some(1), None]);
}

#[test]
fn a_deep_tree_takes_linear_space() {
    let depth = 100_000;
    let link =
        |n: u32| node(call("p", [i64::from(n).into()]), Basis::Rule, &[n + 1][..usize::from(n < depth)]);
    let tree = proof(&[1], (1..=depth).map(link));
    for format in [Format::Text, Format::Json, Format::Html] {
        let text = tree.render(format, &Style::default());
        assert!(text.contains("100000") && text.len() < 250 * depth as usize, "{format:?}: {}", text.len());
    }
}

#[test]
fn json_keeps_what_concerns_one_variable_apart() {
    let constraints = vec![
        Constraint::Differs(var('X'), 4.into()),
        Constraint::Compare(var('X'), Relation::Gt, 3.into()),
        Constraint::Differs(var('Y'), Term::atom("a\"\n")),
        Constraint::Differs(var('Y'), var('Z')),
        Constraint::Numeric(var('Z')),
    ];
    let answer = answer(vec![("X", var('X')), ("Y", var('Y')), ("Z", var('Z'))], constraints);
    let number = |n: i64| json!({"type": "rational", "numerator": n, "denominator": 1});
    let relation = |name: &str, left: &str, right: &str| json!({"type": "compound", "functor": name, "args": [{"type": "var", "name": left}, {"type": "var", "name": right}]});
    for width in [None, Some(0), Some(20)] {
        let text = answer.render(Format::Json, &Style { width, ..Style::default() });
        assert_eq!(text.contains('\n'), width != Some(0));
        let read: Value = serde_json::from_str(&text).unwrap();
        let bounds = json!([{"type": "#>", "value": number(3)}, {"type": "#<>", "value": number(4)}]);
        assert_eq!(read["constraints"]["X"], json!({"type": "clpq", "constraints": bounds}));
        assert_eq!(
            read["constraints"]["Y"],
            json!({"type": "not_in", "set": [{"type": "atom", "value": "a\"\n"}]})
        );
        assert_eq!(read["residual"], json!([relation("\\=", "Y", "Z"), relation("#=", "Z", "Z")]));
    }
}

#[test]
fn long_lists_and_large_numbers_are_written_whole() {
    let items = || (0..200_000).map(Term::from).collect();
    let large = "123456789012345678901234567890";
    let bindings = vec![
        ("L", Term::list(items())),
        ("P", Term::list_with_tail(items(), var('T'))),
        ("N", Term::Number(large.parse().unwrap())),
    ];
    let answer = answer(bindings, vec![]);
    let text = answer.render(Format::Text, &Style::default());
    assert!(text.contains(",199999]\nP = [0,") && text.ends_with(&format!(",199999|T]\nN = {large}\n")));
    let json = answer.render(Format::Json, &Style::default());
    assert_eq!(json.matches(r#""functor":"[|]""#).count(), 200_000);
    assert!(json.contains(&format!(r#""numerator":{large},"#)));
}

#[test]
fn a_failed_write_is_reported() {
    let mut room = [0; 40];
    let mut report =
        Report::start(&mut room[..], Format::Text, Style::default(), &[], &Arc::default()).unwrap();
    assert!(report.answer(&answer(vec![], vec![])).is_err());
}

fn read(text: &str) -> Option<Term> {
    let query = read_query(&format!("t({text})"), &mut Reading::default())?;
    Some(query.body[0].as_callable()?.1[0].clone())
}

fn random_term(rng: &mut fastrand::Rng, depth: usize) -> Term {
    const NAMES: [&str; 32] = [
        "a",
        "f",
        "é",
        "A b",
        "it's\n\\\u{7}",
        "",
        "[]",
        "[|]",
        "{}",
        ",",
        "|",
        ";",
        "!",
        ".",
        "/*",
        "-",
        "+",
        "*",
        "/",
        "^",
        "**",
        "=",
        "#<",
        ":-",
        ":",
        "\\",
        "not",
        "mod",
        "is",
        "table",
        "_x",
        "1",
    ];
    let name = NAMES[rng.usize(..NAMES.len())];
    match rng.usize(..if depth == 0 { 3 } else { 9 }) {
        0 => Term::atom(name),
        1 => Term::Number(format!("{}/{}", rng.i32(-3..4), rng.i32(1..5)).parse().unwrap()),
        2 if rng.bool() => Term::Text(name.into()),
        2 => Term::atom("a"),
        kind => Term::compound(name, (0..kind / 3).map(|_| random_term(rng, depth - 1)).collect()),
    }
}

#[test]
fn what_is_written_reads_back() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let term = random_term(&mut rng, 3);
        for fractions in [Fractions::Ratio, Fractions::ExactDecimal] {
            let mut text = String::new();
            Notation { fractions, ..Notation::default() }.write(&mut text, &term, ARGUMENT_PRIORITY);
            assert_eq!(read(&text).as_ref(), Some(&term), "{text}");
        }
    }
}

#[test]
fn terms_are_written_as_people_write_them() {
    for text in ["E #=< S + 2*X", "[a-1,b|T]", "not -p(X)", "X = table", "1- -2", "-(1)", "f(_,'A',\"s\")"] {
        assert_eq!(read(text).unwrap().to_string(), text);
    }
    assert_eq!(
        read("f('A b', \"s\", a = 1 + 2)").unwrap().unquoted(&mut || false).unwrap(),
        "f(A b,s,a=1+2)"
    );
    let numbers = read("[5/2, -1/3, 2/3, -1/40, 7, 12/25/2020]").unwrap();
    let written = |fractions| Notation { fractions, ..Notation::default() }.text(&numbers);
    assert_eq!(written(Fractions::ExactDecimal), "[2.5,-1/3,2/3,-0.025,7,12/25/2020]");
    assert_eq!(written(Fractions::Rounded(2)), "[2.50,-0.33,0.67,-0.03,7,12/25/2020]");
    assert_eq!(call("f", [0, 1, 0].map(|id| Term::Var(Var { id, name: None }))).to_string(), "f(__1,_,__1)");
}
