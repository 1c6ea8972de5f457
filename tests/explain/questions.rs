//! The reasons for a no, the assumptions of a yes, and negations in plain words.

use scasp::{Format, Layout, Length, Program, Style};
use serde_json::{Value, json};

use super::{LIAR, WEATHER, assert_lines, english, logic, report, section, tree, why_not};

const HOUSING: &str = include_str!("housing.pl");

fn reasons(program: &str, query: &str, set: impl FnOnce(&mut Style)) -> Vec<String> {
    let lines = section("REASONS", program, query, set);
    lines.lines().map(|line| line.split("  % ").next().unwrap().to_owned()).collect()
}

fn short(style: &mut Style) {
    (style.english, style.length) = (true, Length::Short);
}

#[test]
fn the_reasons_name_every_condition_that_fails() {
    assert_lines(
        section("REASONS", HOUSING, "eligible(bob)", english),
        &[
            "bob is 16 years old, but 16 is less than 18.  % law.pl:17",
            "bob has lived here for 76 days, but 76 is less than 180.  % law.pl:19",
            "bob is disqualified, because bob is a student, and there is no evidence that bob is a lone parent.  % law.pl:22",
        ],
    );
    assert_eq!(
        reasons(HOUSING, "eligible(zoe)", english),
        [
            "there is no evidence that zoe was born in anything.",
            "there is no evidence that zoe has lived here for any number of days.",
            "there is no evidence that zoe pays anything in rent.",
        ]
    );
}

#[test]
fn each_rule_that_bars_is_a_reason() {
    let program = "ok :- not barred. barred :- savings(S), S #> 16000. barred :- savings(S), S #< 0.
        barred :- student, not lone. barred :- barred. savings(17000). student. :- dynamic lone/0.";
    let both = ["barred :- savings(17000), 17000 #> 16000.", "barred :- student, not lone."];
    assert_eq!(reasons(program, "ok", logic), both);
    assert_eq!(reasons(&format!("{program} #abducible abroad. barred :- abroad."), "ok", logic), both);
}

#[test]
fn the_reasons_of_an_open_query_cover_each_candidate() {
    let program = "age(ann, 40). age(bo, 16). adult(P) :- age(P, A), A #>= 18.";
    assert_eq!(
        reasons(program, r"adult(P), P \= ann", logic),
        ["age(bo,16), 16 #< 18.", "adult(ann), ann = ann."]
    );
}

#[test]
fn an_assumption_has_one_name_and_its_limit_one_line() {
    let program = "#abducible savings(S). rich :- savings(S), S #> 16000.";
    let text = report(program, "not rich", Format::Text, logic);
    assert_eq!(text.matches("not savings(S) | S #> 16000").count(), 3, "{text}");
    assert_eq!(text.matches("S #=< 16000").count(), 1, "{text}");
}

#[test]
fn english_has_decimals_where_they_are_exact() {
    assert_eq!(
        section("BINDINGS", "p(X, Y) :- X is 51/10, Y is 1/3.", "p(X, Y)", english),
        "X is 5.1\nY is 1/3"
    );
}

#[test]
fn undecided_answers_are_numbered() {
    let program = Program::from_text("p(X, N) :- member(N, [2, 3]), X * X #= N.").unwrap();
    let mut answers = program.query("p(X, N)").run().unwrap();
    for number in [1, 2] {
        assert!(matches!(answers.step(), Ok(scasp::Step::Undecided(answer)) if answer.number() == number));
    }
}

#[test]
fn a_condition_that_is_met_is_one_line() {
    let told = why_not(HOUSING, "eligible(carmen)", english);
    assert!(
        told.contains("carmen is an adult, and\n        carmen meets") && !told.contains("1975"),
        "{told}"
    );
    assert!(why_not(HOUSING, "eligible(carmen)", |style| style.length = Length::Long).contains("1975"));
    let text = report(HOUSING, "eligible(carmen)", Format::Text, short);
    assert!(text.contains("17000 is greater than 16000") && !text.contains("WHY_NOT"), "{text}");
}

#[test]
fn a_later_condition_is_blamed_only_if_nothing_meets_it() {
    const FACTS: &str = "pay(900). pay(3000). :- dynamic old/0, age/1.";
    for (body, expected) in [
        ("old, pay(S), S > 2000", &["not old."][..]),
        ("old, pay(S), S > 5000", &["not old.", "pay(900), 900 =< 5000.", "pay(3000), 3000 =< 5000."]),
        ("age(A), A > 17, not pay(900)", &["not age(A).", "pay(900)."]),
        ("old, X is 1 / 0, X > 1", &["not old."]),
    ] {
        assert_eq!(reasons(&format!("{FACTS} p :- {body}."), "p", logic), expected, "{body}");
    }
    let countdown = "down(N) :- N > 0, M is N - 1, down(M).";
    assert_eq!(reasons(countdown, "down(0)", logic), ["not down(0) :- 0 =< 0."]);
    let late_test = "#abducible a. on(0) :- a, not a. on(N) :- M is N - 1, on(M), N > 0.";
    assert!(report(late_test, "on(2)", Format::Text, logic).contains("0 =< 0"));
    let lists = "mem(X, [X|_]). mem(X, [_|T]) :- mem(X, T). p :- mem(c, [a, b]).";
    assert_eq!(reasons(lists, "p", logic), ["not mem(c,[a,b])."]);
}

#[test]
fn a_later_condition_over_choices_is_blamed_if_no_choice_meets_it() {
    let program = HOUSING.replace(":- dynamic lone_parent/1.", "#abducible lone_parent(P).");
    assert_eq!(reasons(&program, "eligible(bob)", logic).len(), 2);
    let rich = reasons(&format!("{program} savings(bob, 50000)."), "eligible(bob)", logic);
    assert_eq!(rich[2..], ["disqualified(bob) :- savings(bob,50000), 50000 #> 16000."]);
}

/// Each condition is a fact, a negation or a threshold, behind a rule or not.
#[test]
fn the_reasons_are_exactly_the_conditions_that_fail() {
    for seed in 0..150 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut program, mut body, mut failed) = (String::new(), Vec::new(), Vec::new());
        for at in 0..rng.usize(1..8) {
            let (holds, kind) = (at > 0 && rng.bool(), rng.usize(..3));
            let goal =
                [format!("f{at}(a, 7)"), format!("not f{at}(a, 7)"), format!("f{at}(a, V{at}), V{at} > 5")];
            let value = if holds == (kind != 1) { 7 } else { 3 };
            program += &format!("f{at}(a, {value}). c{at} :- {}.\n", goal[kind]);
            body.push(if rng.bool() { format!("c{at}") } else { goal[kind].clone() });
            failed.extend((!holds).then(|| format!("f{at}(")));
        }
        rng.shuffle(&mut body);
        program += &format!("p :- {}.", body.join(", "));
        let found = reasons(&program, "p", logic);
        let is_named = |fact: &String| found.iter().any(|reason| reason.contains(fact));
        assert!(found.len() == failed.len() && failed.iter().all(is_named), "{program}\n{found:#?}");
    }
}

#[test]
fn many_reasons_stay_short() {
    let rows: String = (0..500).map(|n| format!("bid({n}). ")).collect();
    let program = format!("{rows} sold :- bid(B), B > 900.");
    assert_eq!(reasons(&program, "sold", logic)[2..], ["bid(2), 2 =< 900 (and likewise in 497 more cases)."]);
    let cut = why_not(&program, "sold", |style| style.tree = false);
    assert!(cut.lines().count() < 60 && cut.ends_with("--tree shows them"), "{cut}");
    assert!(why_not(&program, "sold", logic).lines().count() > 1000);

    let level = |n| format!("g({n}, X) :- g({0}, l(X)). g({n}, X) :- g({0}, r(X)).\n", n + 1);
    let found = reasons(&(0..8).map(level).collect::<String>(), "g(0, x)", logic);
    assert!((2..=12).contains(&found.len()), "{found:#?}");
}

#[test]
fn the_reasons_tell_of_cases_and_constraints() {
    assert_eq!(reasons(WEATHER, "wet, dry", logic), ["case(rain): not dry.", "case(not rain): not wet."]);
    assert_eq!(
        reasons(LIAR, "lies", logic),
        ["constraint_violated('law.pl:2') :- abduced(lies), supposed(not liar), self_defeating(liar)."]
    );
    assert_eq!(reasons("p(X) :- X #> 5, X #< 3.", "p(X)", logic), ["not p(X) :- X #> 5, X #>= 3."]);
}

#[test]
fn json_and_the_page_have_the_reasons() {
    let result: Value = serde_json::from_str(&report(HOUSING, "eligible(bob)", Format::Json, logic)).unwrap();
    let first = &result["why_not"]["reasons"][0];
    assert_eq!((&first["text"], &first["source_line"]), (&json!("age(bob,16), 16 #< 18"), &json!(17)));
    assert_eq!(first["node"]["value"]["functor"], "#<");
    assert_eq!(first["facts"][0]["value"]["functor"], "age");
    let page = report(HOUSING, "eligible(bob)", Format::Html, logic);
    assert!(page.contains("\"bob is 16 years old, but 16 is less than 18\"],\"law.pl:17\""));
}

const EXEMPT: &str = "#abducible lone_parent(P). #abducible abroad(P). #abducible audit. #abducible paid(P, T).
    student(dev). exempt(P) :- student(P), lone_parent(P), not abroad(P).
    timely(P) :- paid(P, T), T #< 30.
    :- not audit.
    #pred lone_parent(P) :: '@(P) is a lone parent'. #pred not abroad(P) :: '@(P) lives here'. #show student/1.";

#[test]
fn an_answer_lists_what_its_own_proof_assumes() {
    assert_lines(
        section("ASSUMING", EXEMPT, "exempt(dev)", english),
        &["dev is a lone parent", "dev lives here"],
    );
    assert_lines(section("ASSUMING", EXEMPT, "timely(dev)", logic), &["paid(dev,A) | A #< 30"]);
    assert_lines(section("ASSUMING", EXEMPT, "not timely(dev)", logic), &["not paid(dev,T) | T #< 30"]);
    assert!(!report(EXEMPT, "student(dev)", Format::Text, logic).contains("ASSUMING"));
    assert!(!report(EXEMPT, "exempt(dev)", Format::Text, |style| style.tree = false).contains("ASSUMING"));
    assert!(
        !report(EXEMPT, "exempt(dev)", Format::Text, |style| style.layout = Layout::Ciao)
            .contains("ASSUMING")
    );
}

#[test]
fn a_count_rests_on_the_assumptions_that_it_counted() {
    let rules = "#abducible sick. #abducible away. absent(ann) :- sick. absent(bob) :- away.";
    let program = Program::from_text(rules).unwrap();
    let answer = program.query("findall(P, absent(P), [ann])").run().unwrap().next().unwrap().unwrap();
    let assumed: Vec<_> = answer.assumptions().map(|(literal, _)| literal.to_string()).collect();
    assert_eq!(assumed, ["sick", "not away"]);
}

#[test]
fn a_bound_rests_on_the_assumptions_that_shaped_its_range() {
    let rules = "#abducible late. shut(T) :- T #< 5, late. opens(E) :- T #>= 0, not shut(T), inf(T, E).";
    let answer = Program::from_text(rules).unwrap().query("opens(5)").run().unwrap().next().unwrap().unwrap();
    let assumed: Vec<_> = answer.assumptions().map(|(literal, _)| literal.to_string()).collect();
    assert_eq!(assumed, ["late"]);
}

#[test]
fn the_assumptions_need_no_tree() {
    let program = Program::from_text(&format!("{EXEMPT} lone_parent(eve). student(eve).")).unwrap();
    let first = |query| program.query(query).run().unwrap().next().unwrap().unwrap();
    let answer = first("exempt(dev)");
    let assumed: Vec<_> = answer.assumptions().map(|(literal, _)| literal.to_string()).collect();
    assert_eq!(assumed, ["lone_parent(dev)", "not abroad(dev)"]);
    let read: Value = serde_json::from_str(&answer.render(Format::Json, &Style::default())).unwrap();
    assert_eq!([0, 1].map(|at| read["assumptions"][at]["truth"].clone()), [json!(true), json!("unlikely")]);
    assert_eq!(first("exempt(eve)").assumptions().len(), 1, "a fact is no assumption");
}

#[test]
fn english_states_values_and_names_no_idle_variable() {
    assert_lines(
        tree(HOUSING, "not adult(bob)", english),
        &[
            "there is no evidence that bob is an adult, because",
            "    bob is 16 years old, because",
            "        bob was born in 2010, and",
            "        16 is equal to 2026 - 2010.",
            "    but 16 is less than 18.",
        ],
    );
    assert_lines(
        tree(HOUSING, "burdened(ann)", english),
        &[
            "ann is burdened by rent, because",
            "    ann pays 812.5 in rent, and",
            "    1570.1 is the sum of S over the cases in which ann receives S as something, because",
            "        ann receives 1450 as wages, and",
            "        ann receives 120.1 as maintenance, and",
            "        no other such case is known.",
            "    812.5 is greater than 1570.1/4.",
        ],
    );
    let model = section("MODEL", HOUSING, "not disqualified(ann)", english);
    assert!(model.contains("no evidence that ann has savings of anything other than 2000"), "{model}");
    assert!(tree("p :- X is 7/2, 1 < X / 3.", "p", logic).contains("1 < (7/2)/3"));
    let street = "p :- shut(_). shut(S) :- closed(S). :- dynamic closed/1. #pred shut(S) :: 'the street @(S) is shut'.";
    assert!(tree(street, "not p", english).contains("no evidence that any street is shut"));
}

#[test]
fn a_short_tree_keeps_what_decides_and_keeps_rules_apart() {
    assert_lines(
        tree(HOUSING, "not disqualified(ann)", short),
        &[
            "there is no evidence that ann is disqualified, because",
            "    ann has savings of 2000,",
            "    but 2000 is at most 16000.",
            "    there is no evidence that ann is a student.",
        ],
    );
    let hidden = "p :- a, hidden. p :- b. a. :- dynamic hidden/0, b/0. #show a/0, b/0.";
    assert_lines(
        tree(hidden, "not p", short),
        &[
            "there is no evidence that p holds, because",
            "    a holds.",
            "    there is no evidence that b holds.",
        ],
    );
}

#[test]
fn a_line_carries_its_waiting_conditions() {
    const RULES: &str = "after(X) :- X @> m. near(X) :- abs(X - 5) #< 2.
        clash :- after(X), near(Y), pair(X, Y). pair(a, 5). pair(z, 9).";
    let told = tree(RULES, "not clash", logic);
    assert!(told.contains("not after(X) | X @=< m") && told.contains("abs(Y-5) #< 2}"), "{told}");
    let program = Program::from_text(RULES).unwrap();
    assert!(program.query("not clash").verify(true).run().unwrap().next().unwrap().is_ok());
}
