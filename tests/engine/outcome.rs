//! Runs a query to its end.

use std::time::Duration;

use scasp::{Answer, Distinct, Error, Program, Query, Step, Term, Unknown};

/// Ends a search that has run away. No test comes near it.
pub const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Debug)]
pub struct Outcome {
    pub answers: Vec<Answer>,
    pub unknown: Option<Unknown>,
    pub warnings: Vec<String>,
}

impl Outcome {
    /// Takes at most `limit` answers.
    pub fn of(query: Query, limit: usize) -> Result<Self, Error> {
        let mut search = query.run()?;
        let mut outcome = Self { answers: Vec::new(), unknown: None, warnings: Vec::new() };
        while outcome.answers.len() < limit && outcome.unknown.is_none() {
            match search.step()? {
                Step::Answer(answer) => outcome.answers.push(answer),
                Step::Undecided(_) => {}
                Step::Exhausted => break,
                Step::Unknown(unknown) => outcome.unknown = Some(unknown),
            }
        }
        outcome.warnings = search.warnings().iter().map(ToString::to_string).collect();
        Ok(outcome)
    }
}

/// Every answer, verified. An error or an unknown fails the test.
pub fn answers(program: &str, goal: &str, distinct: Distinct) -> Vec<Answer> {
    let run = |program: Program| {
        Outcome::of(program.query(goal).distinct(distinct).verify(true).timeout(PATIENCE), usize::MAX)
    };
    match Program::from_text(program).and_then(run) {
        Ok(Outcome { answers, unknown: None, .. }) => answers,
        Ok(Outcome { unknown: Some(unknown), .. }) => panic!("{unknown}\n{program}\n?- {goal}."),
        Err(error) => panic!("{error}\n{program}\n?- {goal}."),
    }
}

pub fn succeeds(program: &str, goal: &str) -> bool {
    !answers(program, goal, Distinct::Bindings).is_empty()
}

pub fn read_term(text: &str) -> Term {
    let query = Program::from_text("").unwrap().query(&format!("_ = ({text})"));
    let search = query.run().unwrap_or_else(|error| panic!("{error}"));
    search.query()[0].as_callable().unwrap().1[1].clone()
}
