//! The ASP dialect, through the public API.

mod assignments;
mod clingo;
mod cycles;
mod examples;
mod explanations;
mod ezsmt;
mod integers;
mod language;
mod mellarkod;
mod refusals;
mod restoring;
mod smt;

use scasp::{Answer, Dialect, Error, Loader, Program, Query, Step};

fn load(text: &str) -> Result<Program, Error> {
    Loader::new().dialect(Dialect::Asp).text("test.lp", text).load()
}

/// All answers, of a search that must be complete.
fn answers(query: Query) -> Result<Vec<Answer>, Error> {
    let (mut running, mut found) = (query.run()?, Vec::new());
    loop {
        match running.step()? {
            Step::Answer(answer) => found.push(answer),
            Step::Exhausted => return Ok(found),
            other => panic!("the search ended in {other:?}"),
        }
    }
}

fn sorted(mut items: Vec<String>) -> Vec<String> {
    items.sort();
    items
}

/// Its atoms and its assignment, sorted, as `a p(1) x=3`.
fn words(answer: &Answer) -> String {
    let atoms = answer.model().map(|(literal, _)| literal.to_string());
    let values = answer.assignment().iter().map(|(variable, value)| format!("{variable}={value}"));
    sorted(atoms.chain(values).map(|word| word.replace(' ', "")).collect()).join(" ")
}

fn answer_sets(text: &str) -> Result<Vec<String>, Error> {
    let listing = load(text)?.own_query().expect("a listing");
    Ok(sorted(answers(listing)?.iter().map(words).collect()))
}

#[track_caller]
fn assert_answer_sets(text: &str, expected: &[&str]) {
    let found = answer_sets(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!(found, sorted(expected.iter().map(|&words| words.to_owned()).collect()), "{text}");
}

/// The bindings and constraints of each answer, sorted, as `X=1 T#>=3`.
fn solutions(query: Query) -> Vec<String> {
    let row = |answer: &Answer| {
        let bound = answer.bindings().filter(|(name, value)| *name != value.to_string());
        let values = bound.map(|(name, value)| format!("{name}={value}"));
        let words = values.chain(sorted(answer.constraints().iter().map(ToString::to_string).collect()));
        words.map(|word| word.replace(' ', "")).collect::<Vec<_>>().join(" ")
    };
    sorted(answers(query).unwrap_or_else(|error| panic!("{error}")).iter().map(row).collect())
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = answer_sets(text).expect_err(text).to_string();
    assert!(error.contains(cause), "{text}\n{error}");
}

/// Each subset of the bits of a number.
fn subsets(set: u32) -> impl Iterator<Item = u32> {
    (0..=set).filter(move |subset| subset & set == *subset)
}
