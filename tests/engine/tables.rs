//! Long tables of facts, which are read, stored and searched in ways of their own, answer as short ones do.

use std::fmt::Write;

use scasp::{Detail, Program};

use crate::outcome::Outcome;

fn values(program: &Program, goal: &str, variable: &str) -> Vec<String> {
    let outcome = Outcome::of(program.query(goal), usize::MAX).unwrap();
    assert!(outcome.unknown.is_none(), "{goal}");
    outcome.answers.iter().map(|answer| answer.binding(variable).unwrap().to_string()).collect()
}

#[test]
fn a_long_table_holds_the_terms_that_a_rule_would() {
    const TERMS: [&str; 32] = [
        "7",
        "007",
        "999999999999999999",
        "9223372036854775808",
        "1_000",
        "aé",
        "a_B1",
        "f(f(f(f(f(f(f(f(f(f(1))))))))))",
        "f(a,  b)",
        "-7",
        "- 7",
        "2.50",
        "-1.5e3",
        "3r4",
        "0'a",
        "0xff",
        "123456789012345678901234567890",
        "a",
        " a",
        "a ",
        "mod",
        "table",
        "'Ann O'",
        "'it''s'",
        "'a\\n'",
        "''",
        "\"a\"",
        "f(g(1), 'x')",
        "f(-1)",
        "[1]",
        "1/2",
        "é",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let (mut facts, mut rules) = (String::new(), String::new());
    for number in 0..2000 {
        let (name, term) = (random.choice(["p", "p", "q"]).unwrap(), random.choice(TERMS).unwrap());
        let body = if random.usize(..300) == 0 { " :- 1 < 2" } else { "" };
        let end = random.choice(["\n", " ", " % note\n"]).unwrap();
        write!(facts, "{name}({number},{term}){body}.{end}").unwrap();
        writeln!(rules, "{name}({number}, X) :- X = {term}.").unwrap();
    }
    let [facts, rules] = [facts, rules].map(|text| Program::from_text(&text).unwrap());
    for goal in ["p(N, T)", "q(N, T)"] {
        assert_eq!(values(&facts, goal, "T"), values(&rules, goal, "T"));
    }
    for goal in TERMS.map(|term| format!("p(N, {term})")) {
        assert_eq!(values(&facts, &goal, "N"), values(&rules, &goal, "N"), "{goal}");
    }
}

#[test]
fn a_fact_of_a_long_table_knows_its_line() {
    let mut text: String = (1..=500).map(|line| format!("row({line}, a).\n")).collect();
    text += &format!("row(501, '{}').\nrow(502, a).\n", "x".repeat(70_000));
    let program = Program::from_text(&text).unwrap();
    for line in [1, 17, 65, 144, 145, 500, 501, 502] {
        let query = program.query(&format!("row({line}, _)")).detail(Detail::Justification);
        let answer = Outcome::of(query, 1).unwrap().answers.remove(0);
        let tree = answer.justification().unwrap();
        assert_eq!(tree.node(tree.node(tree.root()).children[0]).rule.as_ref().unwrap().location.line, line);
    }
    let error = Program::from_text(&format!("{text}row(503, 1r0).\n")).unwrap_err();
    assert!(error.to_string().contains("program:503:10"), "{error}");
}

#[test]
fn a_goal_in_a_long_table_can_be_called() {
    let text: String = (0..200).map(|number| format!("step({number}, wait).\n")).collect();
    let program =
        Program::from_text(&format!("{text}step(200, go(far)). go(far). run(N) :- step(N, G), call(G)."));
    assert_eq!(values(&program.unwrap(), "run(N)", "N"), ["200"]);
}

#[test]
fn a_range_finds_the_facts_that_later_tests_would_pass() {
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..12 {
        let mut times: Vec<i32> = (0..random.usize(10..700)).map(|_| random.i32(-50..400)).collect();
        if round % 3 == 0 {
            times.sort_unstable();
        }
        let mut text = String::new();
        for (number, time) in times.iter().enumerate() {
            let kind = random.choice(["open", "close"]).unwrap();
            match random.usize(..60) {
                _ if round % 6 == 0 => writeln!(text, "event({number}, {kind}, {time})."),
                0 => writeln!(text, "event({number}, {kind}, never)."),
                1 => writeln!(text, "event({number}, {kind}, {time} + 1)."),
                2 if round % 2 == 1 => writeln!(text, "event({number}, _, T) :- T = {time}."),
                3..10 => writeln!(text, "event({number}, {kind}, {time}.5)."),
                _ => writeln!(text, "event({number}, {kind}, {time})."),
            }
            .unwrap();
        }
        let program = Program::from_text(&text).unwrap();
        for _ in 0..12 {
            let from = random.i32(-60..400);
            let to = from + random.i32(0..40);
            let bounds = match random.usize(..6) {
                0 => format!("T #> {from}, T #=< {to}"),
                1 => format!("T #>= {from}, T #< {to}, N #> 5"),
                2 => format!("T #>= {from}"),
                3 => format!("_A #>= {from}, _A #< T, T #=< _B, _B #=< {to}"),
                4 => format!("2 * _A #= 1 - T, _A #>= {}, _A #< {}", -to / 2, -from / 2),
                _ => format!("T - _A #=< 3, _A - T #< 2, _A #> {from}, _A #< {to}"),
            };
            let kind = random.choice(["open", "_"]).unwrap();
            let early = values(&program, &format!("{bounds}, event(N, {kind}, T)"), "N");
            let late = values(&program, &format!("event(N, {kind}, Found), Found = T, {bounds}"), "N");
            assert_eq!(early, late, "round {round}: {bounds}");
            let next = values(&program, &format!("event(N, {kind}, T), {bounds}"), "N");
            assert_eq!(next, late, "round {round}: {bounds}");
        }
    }
}

#[test]
fn a_following_call_narrows_a_table_to_the_same_answers() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut text = String::from(
        "opens(open(V), valve(V)). closes(close(V), valve(V)) :- V > 1. closes(reset, valve(_)).
         twice(open(V), V, V). due(T + 1, T). late(T, Limit) :- T #> Limit.\n",
    );
    for time in 0..600 {
        let valve = random.u8(..4);
        let events = [format!("open({valve})"), format!("close({valve})"), "reset".into()];
        writeln!(text, "happens({}, {time}).", random.choice(events).unwrap()).unwrap();
    }
    let program = Program::from_text(&text).unwrap();
    let calls = [
        "opens(E, valve(2))",
        "opens(E, valve(9))",
        "opens(E, pump)",
        "opens(E, _)",
        "closes(E, valve(3))",
        "closes(E, valve(1))",
        "twice(E, _V, 1)",
        "twice(E, 2, 1)",
        "due(_, T)",
        "late(T, 590)",
    ];
    let mut found = 0;
    for (call, test) in calls.iter().flat_map(|call| ["", "T > 300, "].map(|test| (call, test))) {
        let narrowed = values(&program, &format!("happens(E, T), {test}{call}"), "T");
        let plain = values(&program, &format!("happens(_E, _T), _E = E, _T = T, {test}{call}"), "T");
        assert_eq!(narrowed, plain, "{test}{call}");
        let later = values(&program, &format!("happens(E, T), {call}, {test}true"), "T");
        assert_eq!(later, plain, "{call}, {test}");
        found += narrowed.len();
    }
    assert!(found > 1000);
}

#[test]
fn a_range_of_dates_finds_its_days() {
    let day = |number: i64| format!("date(2026,{},{})", 1 + number * 5 % 12, 1 + number * 3 % 28);
    let text: String = (0..84).map(|number| format!("paid({number}, {}).\n", day(number))).collect();
    let program = Program::from_text(&format!("{text}paid(84, 20500). paid(85, never).")).unwrap();
    for month in 1..12 {
        let bounds = format!("D #> date(2026, {month}, 10), D #=< date(2026, {month}, 10) + months(1)");
        let early = values(&program, &format!("{bounds}, paid(N, D)"), "N");
        assert!(!early.is_empty());
        assert_eq!(early, values(&program, &format!("paid(N, D), {bounds}"), "N"));
        assert_eq!(early, values(&program, &format!("paid(N, Found), Found = D, {bounds}"), "N"));
    }
}
