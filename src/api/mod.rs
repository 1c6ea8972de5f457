//! The public API: load a program once, ask it queries, and take their answers one at a time.

mod answers;
mod asp;
mod case;
mod check;
mod incremental;
mod iterator;
mod loading;
mod notices;
mod objective;
mod program;
mod query;
mod report;
mod saved;

pub use crate::dual::Checks;
pub use crate::interp::Distinct;
pub use answers::{Answers, PredicateStats, Step, Unknown, UnknownKind};
pub use iterator::SearchError;
pub use program::{Loader, Program};
pub use query::{Cancel, Detail, Progress, Query};
