//! The interpreter: one loop over an explicit goal and choice stack.
//!
//! Settled predicates run as Prolog does, with tables where calls repeat (`settled`, `tables`,
//! `tabling`). The others are proved or refuted against a partial model (`literal`, `refute`, `forall`,
//! `model`), which a clause-learning `witness` guides. `search` turns solutions into answers.

mod backjump;
mod body;
mod budget;
mod builtin;
mod collect;
mod forall;
mod guide;
mod inspect;
mod instances;
mod literal;
mod lookahead;
mod machine;
mod model;
mod refute;
mod search;
mod settled;
mod suppose;
mod tables;
mod tabling;
mod task;
mod witness;

pub(crate) use budget::{Budget, Cause, Halt, Limits, Observer};
pub(crate) use machine::Machine;
pub(crate) use model::EntryId;
pub use search::Distinct;
pub(crate) use search::{Found, Search};
pub(crate) use task::Proof;
