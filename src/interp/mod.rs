//! The interpreter: one loop over explicit stacks of tasks and choice points.
//!
//! `machine` has the loop, and `body` runs rules. Each other part keeps its own state and kinds of task,
//! and is entered through the functions that its `mod.rs` exports:
//!
//! - `settled` runs what needs no partial model, as Prolog does, with tables where calls repeat;
//! - `choices` proves and refutes the other literals against a partial model;
//! - `observe` runs `findall` and its kin;
//! - `witness` guides the choices by clause learning;
//! - `search` turns the machine's solutions into answers.

mod agenda;
mod body;
mod budget;
mod builtin;
mod cases;
mod choices;
mod garbage;
mod inspect;
mod machine;
mod memory;
mod observe;
mod proof;
mod regress;
mod search;
mod settled;
mod witness;

pub(crate) use budget::{Budget, Cause, Halt, Limits, Observer};
pub(crate) use choices::EntryId;
pub(crate) use machine::Machine;
pub(crate) use memory::Meter;
pub(crate) use proof::Proof;
pub use search::Distinct;
pub(crate) use search::{Found, Search};
