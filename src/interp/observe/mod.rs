//! Observers: goals whose result depends on how far their variables are bound.

mod collect;

use std::sync::Arc;

pub use collect::{collect, fold};

use super::agenda::{self, Next};
use super::machine::Machine;
use crate::term::Cell;
use collect::Collection;

#[derive(Clone)]
pub enum Task {
    /// Decides the candidates of a `findall` over choices; `found` lists the items so far, last first.
    Decide { collection: Arc<Collection>, index: u32, found: Cell },
}

impl From<Task> for agenda::Task {
    fn from(task: Task) -> Self {
        Self::Observe(task)
    }
}

pub fn perform(machine: &mut Machine, task: Task, next: Next) -> Next {
    match task {
        Task::Decide { collection, index, found } => collect::decide(machine, collection, index, found, next),
    }
}
