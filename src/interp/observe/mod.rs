//! Observers: goals whose result depends on how far their variables are bound.
//!
//! Invariant: an observer sees all that the goals to its left have made of its inputs. `wait` is the one
//! place that keeps this, for every way in which a body is run.

mod bound;
mod collect;
mod exhaust;
mod fold;
mod rigid;
mod wait;

use std::sync::Arc;

pub use bound::{bound, note_rule};
pub use collect::collect;
pub use exhaust::{NoProof, exhaust};
pub use fold::fold;
pub use rigid::Rigid;
pub use wait::{Readiness, readiness, sees_unbound};

use super::agenda::{self, Next};
use super::choices::EntryId;
use super::machine::{Machine, Step};
use crate::term::Cell;
use collect::Collection;

/// How far a collection has come.
#[derive(Clone)]
pub struct Progress {
    collection: Arc<Collection>,
    /// The candidate in hand.
    index: u32,
    /// A list of tuples of an item and its instance, last first.
    found: Cell,
}

#[derive(Clone)]
pub enum Task {
    Decide(Progress),
    /// A candidate with variables has no further true instance, or else one that comes after the newest found.
    Close {
        progress: Progress,
        has_found: bool,
    },
    Extend {
        progress: Progress,
        has_found: bool,
    },
    /// The newest instance is proved, and the entries from this one on were made for it.
    Found {
        progress: Progress,
        has_found: bool,
        entries: EntryId,
    },
    Exhaust(NoProof),
}

impl From<Task> for agenda::Task {
    fn from(task: Task) -> Self {
        Self::Observe(task)
    }
}

#[inline(never)]
pub fn perform(machine: &mut Machine, task: Task, next: Next) -> Step {
    Ok(match task {
        Task::Decide(progress) => collect::decide(machine, progress, next),
        Task::Close { progress, has_found } => collect::close(machine, progress, has_found, next),
        Task::Extend { progress, has_found } => collect::extend(machine, progress, has_found, next),
        Task::Found { progress, has_found, entries } => {
            collect::found(machine, progress, has_found, entries, next)
        }
        Task::Exhaust(goal) => return exhaust(machine, goal, next),
    })
}
