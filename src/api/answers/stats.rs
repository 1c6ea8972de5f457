//! What a search has spent.

use std::time::Duration;

use super::Answers;
use crate::program::{PredId, Role};
use crate::syntax::Location;

/// What the search has spent on one predicate.
///
/// ```
/// let mut answers = scasp::Program::from_text("p :- q. q.")?.query("p").stats(true).run()?;
/// answers.next();
/// assert!(answers.stats().iter().any(|row| row.predicate == "p/0" && row.calls > 0));
/// # Ok::<(), scasp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PredicateStats {
    /// As `name/arity`.
    pub predicate: String,
    /// Where it is defined.
    pub location: Option<Location>,
    /// How often it was called, negated or collected.
    pub calls: u64,
    /// The time in its own rules, by sampling.
    pub time: Duration,
    /// How many of its calls have a table.
    pub tables: usize,
    /// The answers in those tables.
    pub answers: usize,
}

impl Answers {
    /// What each predicate has cost so far, the slowest first.
    pub fn stats(&self) -> Vec<PredicateStats> {
        let machine = self.machine();
        let base = &machine.program.base;
        let row = |id: PredId| PredicateStats {
            predicate: base.indicator(id),
            location: base.definition(id).map(|span| self.presentation.sources.locate(span)),
            calls: machine.budget.calls[id as usize],
            time: Duration::ZERO,
            tables: 0,
            answers: 0,
        };
        let mut rows: Vec<PredicateStats> = base.predicate_ids().map(row).collect();
        for id in base.predicate_ids() {
            rows[base.author(id) as usize].time += machine.budget.times[id as usize];
        }
        for table in &machine.tables.all {
            rows[table.predicate as usize].tables += 1;
            rows[table.predicate as usize].answers += table.answer_count();
        }
        let is_user = base.predicates.iter().map(|known| known.role == Role::User && !known.is_library);
        let mut rows: Vec<_> = rows
            .into_iter()
            .zip(is_user)
            .filter_map(|(row, user)| (user && row.calls > 0).then_some(row))
            .collect();
        rows.sort_by_key(|row| std::cmp::Reverse((row.time, row.calls)));
        rows
    }
}
