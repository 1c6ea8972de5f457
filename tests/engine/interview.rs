//! The interview, against a hidden truth, and on examples.

use fastrand::Rng;
use scasp::{Format, Program, Reply, Style, Term, Turn};

use crate::outcome::PATIENCE;
use crate::statutes::{FLAGS, Features, GOAL, holds, seeds, statute};

/// For each flag and then for `x` and `y`, the number of the true reply.
type Truth = [usize; 6];

/// The values that an owner may have. Alone, they lie on either side of each limit of the rules.
const VALUES: [&[i64]; 4] = [&[], &[3], &[5], &[1, 7]];

fn place(question: &Term) -> usize {
    let text = question.to_string();
    FLAGS.iter().chain(&["has(x,", "has(y,"]).position(|start| text.starts_with(start)).unwrap()
}

fn facts(truth: &Truth) -> Vec<String> {
    let flags = FLAGS.iter().zip(truth).filter(|(_, reply)| **reply == 1).map(|(flag, _)| (*flag).to_owned());
    let values = [("x", 4), ("y", 5)].into_iter();
    flags
        .chain(values.flat_map(|(owner, at)| {
            VALUES[truth[at]].iter().map(move |value| format!("has({owner}, {value})"))
        }))
        .collect()
}

fn reply(truth: &Truth, at: usize) -> String {
    match (truth[at], at) {
        (0, _) => "no".to_owned(),
        (_, ..4) => "yes".to_owned(),
        (values, _) => Vec::from_iter(VALUES[values].iter().map(i64::to_string)).join(" ; "),
    }
}

#[test]
fn it_reaches_the_hidden_truth_with_no_needless_question() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let features =
            Features { collections: seed % 4 == 2, constraints: seed % 3 == 0, loops: seed % 4 == 1 };
        let text = statute(rng, features);
        let rules = Program::from_text(&text).unwrap();
        let text = text
            + "#abducible a. #abducible b. #abducible c. #abducible d. #abducible has(x, V). #abducible has(y, V).";
        let program = Program::from_text(&text).unwrap();
        let truths = (0..256).map(|n| [n & 1, n >> 1 & 1, n >> 2 & 1, n >> 3 & 1, n >> 4 & 3, n >> 6]);
        let is_free = !features.constraints && !features.loops;
        let truths = truths.filter(|truth| is_free || holds(&rules, &facts(truth), "true"));
        let worlds: Vec<(Truth, bool)> =
            truths.map(|truth| (truth, holds(&rules, &facts(&truth), GOAL))).collect();
        for round in 0..worlds.len().min(4) {
            let (truth, verdict) = worlds[rng.usize(..worlds.len())];
            let skipped: Vec<usize> = (0..6).filter(|_| round > 1 && rng.usize(..3) == 0).collect();
            let (mut replies, mut asked) = (Vec::new(), Vec::new());
            let turn = loop {
                let interview = program.query(GOAL).timeout(PATIENCE).interview(&replies);
                let interview = interview.unwrap_or_else(|error| panic!("{error}\n{text}\n{replies:?}"));
                let Turn::Ask(question) = interview.turn() else { break interview.turn().clone() };
                let at = place(question.atom());
                assert!(!asked.contains(&at), "{question} twice\n{text}\n{truth:?}");
                assert!(
                    features.loops || features.collections || is_open(&program, &replies),
                    "{question} after the verdict\n{text}\n{replies:?}"
                );
                asked.push(at);
                let text = if skipped.contains(&at) { "skip".to_owned() } else { reply(&truth, at) };
                replies.push(Reply::read(&question.to_string(), &text).unwrap());
            };
            let outcomes = |known: &dyn Fn(usize) -> bool| {
                let agrees = |other: &Truth| (0..6).all(|at| !known(at) || other[at] == truth[at]);
                [false, true]
                    .map(|wanted| worlds.iter().any(|(other, outcome)| *outcome == wanted && agrees(other)))
            };
            let possible = outcomes(&|at| asked.contains(&at) && !skipped.contains(&at));
            let context = format!("{text}\n{truth:?}, asked {asked:?}, skipped {skipped:?}");
            match turn {
                Turn::Yes(_) => assert!(verdict && !possible[0], "{context}"),
                Turn::No(_) => assert!(!verdict && !possible[1], "{context}"),
                Turn::Depends(questions) => {
                    let matter: Vec<usize> =
                        questions.iter().map(|question| place(question.atom())).collect();
                    assert!(!matter.is_empty() && matter.iter().all(|at| skipped.contains(at)), "{context}");
                    let is_finite =
                        matter.iter().all(|&at| at < 4) && !features.loops && !features.collections;
                    assert!(!is_finite || outcomes(&|at| !skipped.contains(&at)) == [true; 2], "{context}");
                }
                other => panic!("{other:?}\n{context}"),
            }
        }
    }
}

/// Can the goal still go either way? The replies so far are written as constraints on the abducibles.
fn is_open(program: &Program, replies: &[Reply]) -> bool {
    let mut goals = Vec::new();
    for (question, instances) in
        replies.iter().filter_map(|reply| Some((reply.question(), reply.instances()?)))
    {
        goals.extend(instances.iter().map(ToString::to_string));
        let others = instances.iter().map(|instance| format!(", {question} \\= {instance}"));
        goals.push(format!("forall(V, not ({question}{}))", String::from_iter(others)));
    }
    [GOAL.to_owned(), format!("not {GOAL}")]
        .iter()
        .all(|goal| holds(program, &[], &[&goals[..], std::slice::from_ref(goal)].concat().join(", ")))
}

/// The first line of each turn, given the replies in order.
fn transcript(program: &str, goal: &str, lines: &[&str]) -> Vec<String> {
    let (program, mut lines) = (Program::from_text(program).unwrap(), lines.iter());
    let (mut replies, mut said) = (Vec::new(), Vec::new());
    loop {
        let interview = program.query(goal).verify(true).interview(&replies).unwrap();
        let text = interview.render(Format::Text, &Style::default());
        assert!(!text.contains('$'), "{text}");
        said.push(text.lines().next().unwrap().split_once(": ").unwrap().1.to_owned());
        match interview.turn() {
            Turn::Ask(question) => {
                replies.push(question.reply(lines.next().unwrap_or_else(|| panic!("{said:?}"))).unwrap())
            }
            &Turn::Contradiction { reply, .. } => replies.truncate(reply),
            _ => return said,
        }
    }
}

#[test]
fn a_value_is_asked_for_once() {
    let program = "#abducible lives(P, C). eu(italy). eu(spain). ok(P) :- lives(P, C), eu(C).";
    assert_eq!(transcript(program, "ok(ann)", &["C = spain"]), ["lives(ann,C)", "yes"]);
    let program =
        "#abducible child/2. #abducible age/2. ok(P) :- child(P, Kid), age(Kid, Years), Years < 18.";
    assert_eq!(
        transcript(program, "ok(ann)", &["Kid = bo ; Kid = cy", "20", "9"]),
        ["child(ann,Kid)", "age(bo,Years)", "age(cy,Years)", "yes"]
    );
}

#[test]
fn what_cannot_matter_is_not_asked() {
    let program = "#abducible a. #abducible b. #abducible c. ok :- c, 1 > 2. ok :- a, b. ok :- not a, b.";
    assert_eq!(transcript(program, "ok", &["yes"]), ["b", "yes"]);
}

#[test]
fn a_sum_over_abducibles_is_asked_for() {
    let program = "#abducible adult(P). #abducible income(P, Kind, Sum).
        poor(P) :- adult(P), aggregate_all(sum(S), income(P, _, S), Total), Total < 1000.";
    let lines = ["yes", "Kind = wages, Sum = 700 ; Kind = rent, Sum = 400"];
    assert_eq!(transcript(program, "poor(ann)", &lines), ["adult(ann)", "income(ann,Kind,Sum)", "no"]);
}

#[test]
fn what_shapes_the_range_of_a_bound_is_asked_for() {
    let program = "#abducible late. shut(T) :- T #< 5, late. opens(E) :- T #>= 0, not shut(T), inf(T, E).";
    assert_eq!(transcript(program, "opens(5)", &["no"]), ["late", "no"]);
}

#[test]
fn it_goes_on_until_the_values_are_decided() {
    let program = "#abducible parent. pay(100) :- parent. pay(50) :- not parent.";
    assert_eq!(transcript(program, "pay(Amount)", &["no"]), ["parent", "yes"]);
}

#[test]
fn a_contradiction_is_asked_again() {
    let program = "#abducible age(P, A). :- age(_, A), A #< 0. adult(P) :- age(P, A), A #>= 18.";
    assert_eq!(
        transcript(program, "adult(ann)", &["A = -4", "A = 40"]),
        ["age(ann,A)", "the reply contradicts a global constraint", "age(ann,A)", "yes"]
    );
}

#[test]
fn a_value_of_the_wrong_kind_is_asked_again() {
    let program = "#abducible said(Key, V). today(date(2026, 3, 1)). told(Key, V) :- said(Key, V).
        rich :- told(savings, S), above(S, 16000). rich :- told(savings, secret). above(X, Y) :- X #> Y.
        adult :- said(born, B), today(T), years_between(B, T, N), N #>= 18.
        past :- said(due, D), today(T), D #< T.
        heavy :- aggregate_all(sum(W), said(weight, W), T), T > 5.
        abroad :- said(home, C), C \\= italy.";
    for (goal, wrong, kind, right) in [
        ("rich", &["V = '17000'", "V = \"17000\"", "V = lots", "2026-03-01"][..], "a number", "17000"),
        ("rich", &["V = lots"], "a number", "V = secret"),
        ("adult", &["1984", "V = '1984-03-12'"], "a date", "1984-03-12"),
        ("past", &["1984"], "a date", "1984-03-12"),
        ("heavy", &["V = much"], "a number", "6"),
    ] {
        for wrong in wrong {
            let said = transcript(program, goal, &[wrong, right]);
            assert!(said[1].contains(kind) && said[2] == said[0] && said[3] == "yes", "{said:?}");
        }
    }
    assert_eq!(transcript(program, "abroad", &["V = spain"])[1], "yes");
}

#[test]
fn it_goes_on_after_a_skipped_date() {
    let program = "#abducible born(D). #abducible student.
        ok :- born(B), B + years(18) #=< date(2026, 3, 1), not student.";
    assert_eq!(transcript(program, "ok", &["skip", "yes"]), ["born(D)", "student", "no"]);
    assert_eq!(transcript(program, "ok", &["skip", "no"]), ["born(D)", "student", "depends"]);
}

#[test]
fn a_reply_is_only_data() {
    let instances = |text| {
        Reply::read("p(a, S)", text).map(|reply| {
            format!("{:?}", reply.instances().map(|all| Vec::from_iter(all.iter().map(Term::to_string))))
        })
    };
    assert_eq!(
        instances(" 2026-03-01 ; S = 'A b'. ").unwrap(),
        r#"Some(["p(a,date(2026,3,1))", "p(a,'A b')"])"#
    );
    assert_eq!(instances("Skip").unwrap(), "None");
    for text in [
        "",
        "yes",
        "maybe",
        "S = 17,000",
        "S = Ann",
        "2026-02-30",
        "S = 12/03/1984",
        "S = 12/25/1984",
        "S = 12-03-1984",
        "T = 1",
        "S = 1, S = 2",
        "S = 1)). q((1",
        "p(b, 1)",
        "S = 1)), q((1",
    ] {
        assert!(instances(text).is_err(), "{text}");
    }
    let program = Program::from_text("#abducible p(a, S). ok :- admin.").unwrap();
    let error = program.query("ok").interview(&[Reply::read("admin", "yes").unwrap()]).unwrap_err();
    assert!(error.to_string().contains("is not abducible"));
}

#[test]
fn constraints_change_neither_the_order_nor_what_can_be_asked() {
    let program = "#abducible married. #abducible single. #abducible poor. #abducible child(C).
        :- married, single. :- not married, not single.
        ok :- married. ok :- single, poor. large :- findall(C, child(C), [_, _|_]).";
    assert_eq!(transcript(program, "ok", &["no", "yes"]), ["married", "poor", "yes"]);
    assert_eq!(transcript(program, "large", &["C = bo ; C = cy"]), ["child(C)", "yes"]);
}
