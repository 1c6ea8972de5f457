//! Runs a query to its end.

use std::time::Duration;

use scasp::{Answer, Error, Query, Step, Unknown};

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
        let warnings = search.warnings().iter().map(ToString::to_string).collect();
        let mut outcome = Self { answers: Vec::new(), unknown: None, warnings };
        while outcome.answers.len() < limit && outcome.unknown.is_none() {
            match search.step()? {
                Step::Answer(answer) => outcome.answers.push(answer),
                Step::Undecided(_) => {}
                Step::Exhausted => break,
                Step::Unknown(unknown) => outcome.unknown = Some(unknown),
            }
        }
        Ok(outcome)
    }
}
