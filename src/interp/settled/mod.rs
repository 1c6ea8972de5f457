//! Calls and negations that need no partial model: of settled predicates, and of relaxations.

mod answers;
mod bypass;
mod call;
mod direct;
mod lookahead;
mod negation;
mod race;
mod ranges;
mod returns;
mod solutions;
mod tables;
mod tabling;

pub use answers::{Answer, Answers};
pub use call::call;
pub use direct::{Outcome, Ways, call as call_directly, resume_ways, selector};
pub use lookahead::look_ahead;
pub use negation::{negate, negate_in};
pub use race::{is_generalised, posed};
pub use returns::{MANY_ARRIVALS, is_repeated};
pub use solutions::Solutions;
pub(crate) use tables::{TableId, Tables};
pub use tabling::{
    Consumer, MEETS_ITSELF, Producer, call_table, complete_answers, confirm_assumptions, consume,
};

use super::agenda::{self, Next};
use super::machine::Machine;
use crate::env::Mark;

#[derive(Clone)]
pub enum Task {
    /// A ground call has its one proof: drop the choices made since it began.
    Once { choices: u32, entries: u32, mark: Mark },
    /// Marks the end of a call that writes, by its shape.
    Writing(u64),
    /// Marks the end of a recursive call that is not known to descend. So a runaway ends at the memory limit.
    /// It holds the tasks after the last such mark in a row, so that an answer does not pass each of them.
    Unbounded(Next),
}

impl Task {
    /// The mark that goes before these tasks.
    pub fn unbounded(machine: &Machine, next: Next) -> Self {
        match machine.agenda.tasks(next).next() {
            Some(&agenda::Task::Settled(Self::Unbounded(after))) => Self::Unbounded(after),
            _ => Self::Unbounded(next),
        }
    }
}

impl From<Task> for agenda::Task {
    fn from(task: Task) -> Self {
        Self::Settled(task)
    }
}

#[inline]
pub fn perform(machine: &mut Machine, task: Task, next: Next) -> Next {
    match task {
        Task::Once { choices, entries, mark } => call::once(machine, choices, entries, mark, next),
        Task::Writing(_) => next,
        Task::Unbounded(after) => after,
    }
}
