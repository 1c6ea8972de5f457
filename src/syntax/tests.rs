use std::fmt::Write;
use std::fs;

use super::parser::MAX_NESTING;
use super::*;
use crate::term::Term;

fn input(text: &str) -> Input {
    Input::Bytes { name: "t.pl".into(), bytes: text.into() }
}

fn read_all(inputs: &[Input]) -> (Vec<Statement>, Reading) {
    let mut statements = Vec::new();
    let reading = read(inputs, &mut |statement| statements.push(statement));
    (statements, reading)
}

/// The term without operators, quotes or list notation.
fn shape(term: &Term) -> String {
    match term {
        Term::Var(var) => format!("{}{}", var.name().unwrap_or("_"), var.id),
        Term::Atom(name) => name.to_string(),
        Term::Text(text) => format!("<{text}>"),
        Term::Number(number) => format!("#{number}"),
        Term::Compound(compound) => format!("{}({})", compound.functor(), shapes(compound.args())),
    }
}

fn shapes(terms: &[Term]) -> String {
    terms.iter().map(shape).collect::<Vec<_>>().join(" ")
}

fn summary(statement: &Statement) -> String {
    let sign = |on: bool, text: &'static str| if on { text } else { "" };
    match statement {
        Statement::Rule(Clause { head, body, .. }) => match head {
            Head::None => format!("never {}", shapes(body)),
            Head::Atom(head) if body.is_empty() => shape(head),
            Head::Atom(head) => format!("{} if {}", shape(head), shapes(body)),
            Head::Choice(head) => format!("maybe {}", shape(head)),
        },
        Statement::Rows(rows) => format!("{rows:?}"),
        Statement::Remove(atom, _) => format!("remove {}", shape(atom)),
        Statement::Facts(facts) => format!("{facts:?}"),
        Statement::Query(query) => format!("ask {}", shapes(&query.body)),
        Statement::Show(Show { name, arity, classical, negated }) => {
            format!("show {}{}{name}/{arity}", sign(*negated, "not "), sign(*classical, "-"))
        }
        Statement::Pred(Template { negated, pattern, text }) => {
            format!("say {}{} {text}", sign(*negated, "not "), shape(pattern))
        }
        Statement::Declared { name, arity, classical } => {
            format!("declare {}{name}/{arity}", sign(*classical, "-"))
        }
        Statement::Package(package) => format!("use {}", package.name()),
    }
}

fn statements_of(inputs: &[Input]) -> String {
    let (statements, reading) = read_all(inputs);
    assert!(reading.diagnostics.is_empty(), "{}", Error(reading.diagnostics));
    statements.iter().map(summary).collect::<Vec<_>>().join("; ")
}

fn messages(text: &str) -> String {
    Error(read_all(&[input(text)]).1.diagnostics).to_string()
}

#[test]
fn terms() {
    for (text, expected) in [
        ("1 - 2 - 3 * 4", "-(-(#1 #2) *(#3 #4))"),
        ("a ^ b ^ c", "^(a ^(b c))"),
        ("-1 - -2 -3", "-(-(#-1 #-2) #3)"),
        ("- 1 + -(2) + -a", "+(+(-(#1) -(#2)) -(a))"),
        ("2**3**2", "**(#2 **(#3 #2))"),
        ("2 ** -1", "**(#2 #-1)"),
        ("f(X=-1, X<-1, X*-X)", "f(=(X0 #-1) <(X0 #-1) *(X0 -(X0)))"),
        ("f(A.>.1, B.=.A - 1, 3.=<.-B)", "f(#>(A0 #1) #=(B1 -(A0 #1)) #=<(#3 -(B1)))"),
        ("f(a != b, 1 <= 2, \\+ c, \\+(d))", "f(\\=(a b) =<(#1 #2) not(c) not(d))"),
        ("f(2.5, 1.5e3, 25E-2, 3r4, 6r4, 1/2, 2/2)", "f(#5/2 #1500 #1/4 #3/4 #3/2 #1/2 /(#2 #2))"),
        ("f(0'a, 0'\\n, 0''', 0xff, 0o17, 0b11, 1_000, 007)", "f(#97 #10 #39 #255 #15 #3 #1000 #7)"),
        ("f(9223372036854775808, 1e-20)", "f(#9223372036854775808 #1/100000000000000000000)"),
        ("12/25/2020", "/(#12/25 #2020)"),
        ("f('a''b', 'c\\'\\x41\\', \"d\"\"%\", 'e\\\nf', '\\u00e9', 'g\nh')", "f(a'b c'A <d\"%> ef é g\nh)"),
        ("[a, b | T]", "[|](a [|](b T0))"),
        ("f([], {}, {a, b}, 'x y'(z))", "f([] {} {}(,(a b)) x y(z))"),
        ("f(_, _, _A, _A, _g(É), città, 日本)", "f(_0 _1 _A2 _A2 _g(É3) città 日本)"),
        (
            "f(-discontiguous, -, - = +, [-], table-4, not)",
            "f(-(discontiguous) - =(- +) [|](- []) -(table #4) not)",
        ),
        ("f(X = not a, (a :- b | c))", "f(=(X0 not(a)) :-(a ;(b c)))"),
        ("f(/* a /* b */\u{a0}c % d\n\u{2003})", "f(c)"),
    ] {
        assert_eq!(statements_of(&[input(&format!("t({text})."))]), format!("t({expected})"));
    }
}

#[test]
fn statements() {
    for (text, expected) in [
        ("a.b.-c.% end", "a; b; -(c)"),
        ("p(X) :- (q(X), r), not -s ; t.", "p(X0) if ;(,(,(q(X0) r) not(-(s))) t)"),
        ("p :- (a, b), not (c, d), G.", "p if a b not(,(c d)) G0"),
        (":- a, b. false :- c. :--d. p:-\\+q.", "never a b; never c; never -(d); p if not(q)"),
        ("?- a, b. #compute 2 { c, d }.", "ask a b; ask c d"),
        ("#show p/1, -q/0, not r/2, not -s/3.", "show p/1; show -q/0; show not r/2; show not -s/3"),
        (":- show -p/1. :- show(q/2).", "show -p/1; show q/2"),
        ("#pred not -p(X) :: '@(X) is'. :- pred q :: \"so\".", "say not -(p(X0)) @(X) is; say q so"),
        ("#abducible p(X), q(Y, Y). :- abducible(-r/2).", "maybe p(X0); maybe q(Y0 Y0); maybe -(r(_0 _1))"),
        (":- dynamic p/1, -q/2. :- dynamic([r/0]).", "declare p/1; declare -q/2; declare r/0"),
        (":- module(m, []). :- use_module(library(x)). :- style_check(-singleton).", ""),
        (":- table p/1. #table_once p/1. :- discontiguous p/1. #dialect scasp.", ""),
        (
            ":- table(T), broken(T). :- show(a). :- table.",
            "never table(T0) broken(T0); never show(a); never table",
        ),
        (":- op(700, xfx, [likes]). a likes b.", "likes(a b)"),
        ("p :- !spy q(a), !spy, r.", "p if q(a) true r"),
        ("solve(A;B). t((a;b)).", "solve(;(A0 B1)); t(;(a b))"),
        (":- scasp_dynamic p/1, m:q/2 as shared. :- meta_predicate p(0).", "declare p/1; declare q/2"),
        (":- use_package([clpq, incremental]). :- use_module('../prolog/scasp').", "use incremental"),
        (":- module(m, [op(700, xfx, likes)]). a likes b.", "likes(a b)"),
        ("m:p :- n:q, not m:(r, s). m:t.", "p if q not(,(r s)); t"),
        ("?- ? a, b. ?- ??+- -c.", "ask ?(,(a b)); ask ??+-(-(c))"),
        ("?- !incr_max_time(3), p.", "ask !(incr_max_time(#3)) p"),
        ("#pred p('X', 'Y') :: '@(X)'. #pred p('X') :: 'X'.", "say p(X1 Y2) @(X); say p(X) X"),
        ("#pred (not p)-[q] :: t.", "say not -(p [|](q [])) t"),
        ("#!/usr/bin/env scasp\np.", "p"),
    ] {
        assert_eq!(statements_of(&[input(text)]), expected, "{text}");
    }
}

#[test]
fn a_message_shows_place_line_and_hint() {
    let expected = "\
t.pl:2:16: error: expected an operator, `,` or `.`, found `bird`
   2 | été(X) :- b(X) bird(sam).
     |                ^^^^
  hint: a comma or a period is missing before it";
    assert_eq!(messages("a.\r\nété(X) :- b(X) bird(sam).\n"), expected);
}

#[test]
fn faults_name_their_cause() {
    for (text, place, words) in [
        ("p(a", "1:4: error", "a `)` is missing"),
        ("p(a)\nq(b).", "2:1: error", "after the line before"),
        ("p (a).", "1:3: warning", "no space"),
        ("p(D) :- D = _{a: 1}.", "1:14: warning", "is not read"),
        ("p :- q(`codes`).", "1:8: warning", "is not read"),
        ("s --> [a], s.", "1:1: warning", "grammar"),
        ("p(X), X > 0 => q.", "1:1: warning", "`=>`"),
        ("p(X) :- {X > 0}.", "1:9: warning", "braces"),
        (":- use_module(nowhere).", "1:1: warning", "cannot find the module `nowhere`"),
        ("p :- forall(q(X), X > 0).", "1:6: warning", "not (Cond, not Action)"),
        ("Bird(a).", "1:5: error", "small letter"),
        ("p :- a, .", "1:9: error", "remove the comma"),
        ("p('a).\nq('b').", "1:3: error", "quote is not closed"),
        ("p('\\q').", "1:4: error", "escape"),
        ("p. /* q.", "1:4: error", "comment is not closed"),
        ("p(“a”).", "1:3: error", "plain"),
        ("p :- 1 < X < 3.", "1:12: error", "do not chain"),
        ("p :- X #\\= 3.", "1:8: error", "`#<>`"),
        ("X :- p.", "1:1: error", "a variable cannot be a head"),
        ("3.", "1:1: error", "a number cannot be a head"),
        ("not p :- q.", "1:1: error", "`-p`"),
        ("a, b.", "1:1: error", "one head"),
        ("X .<. Y :- q.", "1:1: error", "`#</2` is built in"),
        ("p :- q, 3.", "1:9: error", "a number cannot be a goal"),
        ("p :- not \"s\".", "1:10: error", "a string cannot be a goal"),
        ("p(1r0).", "1:3: error", "zero"),
        ("p(1e999999999).", "1:3: error", "too large"),
        ("p(1e-99999999999999999999).", "1:3: error", "too large"),
        ("#inclde 'a'.", "1:1: error", "`#include`"),
        ("#pred p.", "1:1: error", "malformed"),
        (":- ensure_loaded(nowhere).", "1:1: error", "nowhere"),
        ("p. #dialect asp.", "1:4: error", "top of a file"),
        ("p :- q, !.", "1:9: warning", "cut"),
        ("p :- (a -> b ; c).", "1:7: warning", "`->`"),
        ("p :- q, assertz(r).", "1:9: warning", "`assertz`"),
        ("p :- not q(f(_)).", "1:10: warning", "forall(X, not q(X))"),
        (":- initialization(main).", "1:1: warning", "not run"),
    ] {
        let found = messages(text);
        assert!(found.starts_with(&format!("t.pl:{place}")) && found.contains(words), "{text}\n{found}");
        assert_eq!(found.matches("t.pl:").count(), 1, "{found}");
    }
}

#[test]
fn the_asp_dialect_is_refused_by_name() {
    for (text, construct) in [
        ("{ a ; b }.", "choice"),
        ("1 { a } 2 :- b.", "choice"),
        ("{ a } = 1.", "choice"),
        ("a ; b.", "disjunction"),
        ("a | b :- c.", "disjunction"),
        ("a or b.", "`or`"),
        ("n(1..3).", "interval"),
        ("n(a;b).", "pool"),
        ("#const n = 3.", "#const"),
        ("#minimize { X : p(X) }.", "#minimize"),
        ("#show.", "#show"),
        ("p :- #count { X : q(X) } > 1.", "#count"),
        ("p :- q(X) : r(X).", "conditional"),
        ("&sum { x } <= 3.", "&sum"),
        ("r: p +- q.", "restoring"),
        ("{: p <- q :}.", "defined"),
        ("#include \"lc.lp\".", "lc.lp"),
    ] {
        let found = messages(text);
        assert!(found.contains(construct) && found.contains("--dialect=asp"), "{text}\n{found}");
    }
}

#[test]
fn reading_goes_on_after_an_error() {
    let (statements, reading) = read_all(&[input("a(.\nb.\n3.\nc.\nd('e).\nf.\n#oops.\n.\ng.")]);
    let lines: Vec<_> =
        reading.diagnostics.iter().map(|found| found.location.as_ref().unwrap().line).collect();
    assert_eq!(lines, [1, 3, 5, 7, 8]);
    assert_eq!(statements.iter().map(summary).collect::<Vec<_>>(), ["b", "c", "f", "g"]);
}

#[test]
fn includes_are_relative_and_read_once() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("parts")).unwrap();
    for (name, text) in [
        ("main.pl", "a. #include 'parts/one'. #include('parts/one.lp'). d."),
        ("parts/one.lp", "b. :- include(two). #include \"../main.pl\"."),
        ("parts/two.asp", "c."),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(statements_of(&[Input::File(folder.path().join("main.pl"))]), "a; b; c; d");
}

#[test]
fn queries() {
    let mut reading = read_all(&[input(":- op(700, xfx, likes).")]).1;
    for text in ["a likes X, q", "?- a likes X, q.", " a likes X, q. % why"] {
        assert_eq!(shapes(&read_query(text, &mut reading).unwrap().body), "likes(a X0) q");
    }
    assert!(!reading.writes_decimals);
    assert!(read_query("p(1.0)", &mut reading).is_some() && reading.writes_decimals);
    for text in ["", "p. q.", "p q", "p :- q"] {
        assert!(read_query(text, &mut reading).is_none(), "{text}");
    }
    assert_eq!(reading.diagnostics.len(), 4);
    assert_eq!(reading.diagnostics[3].message, "this is a rule, not a query");
}

#[test]
fn the_dialect_is_declared_at_the_top() {
    assert_eq!(declared_dialect(&[input("p."), input("% why\n#dialect asp.")]), Some(Dialect::Asp));
    assert_eq!(declared_dialect(&[input(":- dialect(scasp).")]), Some(Dialect::Scasp));
    assert_eq!(declared_dialect(&[input("p. #dialect asp."), input("")]), None);
}

#[test]
fn length_has_no_limit() {
    let mut text = format!("l([{}0]).\nsum(0{}).\np :- q", "1,".repeat(999_999), "+1".repeat(100_000));
    (1..100_000).for_each(|index| write!(text, ", q(X{index})").unwrap());
    let (statements, _) = read_all(&[input(&(text + "."))]);
    let [Statement::Rule(Clause { head: Head::Atom(list), .. }), _, Statement::Rule(rule)] = &statements[..]
    else {
        panic!("expected three rules")
    };
    assert_eq!(list.as_callable().unwrap().1[0].as_list().unwrap().len(), 1_000_000);
    assert_eq!(
        (rule.body.len(), rule.body.iter().flat_map(Term::vars).map(|var| var.id).max()),
        (100_000, Some(99_998))
    );
}

#[test]
fn nesting_and_numbers_have_limits() {
    let nested = |depth| format!("{}a{}.", "f(".repeat(depth), ")".repeat(depth));
    assert_eq!(messages(&nested(MAX_NESTING)), "");
    let refusal = messages(&nested(MAX_NESTING + 1));
    assert!(refusal.contains("nested more than") && refusal.len() < 600, "{refusal}");
    assert!(messages(&format!("p({}).", "9".repeat(400_000))).contains("too large"));
}

#[test]
fn damaged_programs_give_statements_or_located_errors() {
    const PROGRAM: &str =
        "#pred p(X) :: '@(X) isn''t \\x41\\'. #show -p/1. #abducible q/2. :- op(200, fy, é).
        p([A, \"b\" | _]) :- A.>.1.5e3, not (q(0'c, 3r4) ; \\+ -r), /* c */ {x} != é, !spy s. % d\n?- p(X).";
    let alphabet: Vec<char> = PROGRAM.chars().chain("\0\r`’日\u{301}\u{feff}&9".chars()).collect();
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..20_000 {
        let mut chars: Vec<char> = PROGRAM.chars().collect();
        for _ in 0..random.usize(1..6) {
            let at = random.usize(..=chars.len());
            let removed = at..(at + random.choice([0, 0, 1, 1, 3, 200]).unwrap()).min(chars.len());
            chars.splice(removed, random.choice(&alphabet).copied().filter(|_| random.bool()));
        }
        let text: String = chars.into_iter().collect();
        let (statements, mut reading) = read_all(&[input(&text)]);
        read_query(&text, &mut reading);
        for diagnostic in &reading.diagnostics {
            assert!(diagnostic.location.is_some() && diagnostic.to_string().contains('^'), "{text}");
        }
        for statement in &statements {
            if let Statement::Rule(clause) | Statement::Query(clause) = statement {
                assert!(reading.sources.text(clause.span).trim_end().ends_with('.'), "{text}");
            }
        }
    }
}
