//! Data a million deep is read, solved, printed and freed on a test thread's small stack.

use scasp::{Answer, Detail, Program};

use crate::outcome::Outcome;

const MILLION: usize = 1_000_000;

/// The memory limit counts the whole process, and these tests run side by side.
fn first_answer(program: &str, goal: &str, detail: Detail) -> Answer {
    let query = Program::from_text(program).unwrap().query(goal).detail(detail).memory(16 << 30);
    let mut outcome = Outcome::of(query, 1).unwrap();
    outcome.answers.pop().unwrap_or_else(|| panic!("no answer: {:?}", outcome.unknown))
}

fn value(answer: &Answer, variable: &str) -> String {
    answer.binding(variable).unwrap().to_string()
}

#[test]
fn a_list_of_a_million_elements() {
    let list = format!("[{}]", Vec::from_iter((0..MILLION).map(|n| n.to_string())).join(","));
    let program = format!("items({list}). size([], 0). size([_|T], N) :- size(T, M), N is M + 1.");
    let answer = first_answer(&program, "items(L), size(L, N)", Detail::Bindings);
    assert_eq!(value(&answer, "N"), MILLION.to_string());
    assert!(value(&answer, "L") == list);
}

#[test]
fn a_term_built_a_million_deep() {
    let program = "peano(0, z). peano(N, s(P)) :- N > 0, M is N - 1, peano(M, P).";
    let answer = first_answer(program, &format!("peano({MILLION}, P)"), Detail::Bindings);
    assert!(value(&answer, "P") == format!("{}z{}", "s(".repeat(MILLION), ")".repeat(MILLION)));
}

#[test]
fn recursion_a_million_deep_with_its_model() {
    let (program, goal) = ("down(0). down(N) :- N > 0, M is N - 1, down(M).", format!("down({MILLION})"));
    assert_eq!(first_answer(program, &goal, Detail::Model).model().len(), MILLION + 1);
    let shown = format!("{program} done :- {goal}. #show done/0.");
    assert_eq!(first_answer(&shown, "done", Detail::Model).model().len(), 1);
}

#[test]
fn negation_of_a_recursion_a_million_deep() {
    let program = "down(N) :- N > 0, M is N - 1, down(M).";
    assert_eq!(first_answer(program, &format!("not down({MILLION})"), Detail::Bindings).number(), 1);
}
