//! Terms, as plain data and as interned cells, and exact numbers.

mod cell;
mod constraint;
mod date;
mod format;
mod fraction;
mod integer;
mod layered;
mod matching;
mod number;
pub(crate) mod operators;
mod pool;
mod tree;
mod write;

pub(crate) use cell::{Cell, Tag};
pub use constraint::{Constraint, Relation};
pub(crate) use date::{Date, MONTHS};
pub(crate) use format::format;
pub(crate) use integer::{Comparison, Formula};
pub(crate) use layered::Layered;
pub use number::Number;
pub(crate) use pool::{Calendar, Extent, Function, Irrational, Pool, hash_of, names_function};
pub(crate) use tree::{CONS, NIL, TUPLE};
pub use tree::{Compound, Name, Term, Var};
pub(crate) use write::{Fractions, Notation};

/// Runs `step` with room on the native stack. Every recursion whose depth the user's data decides
/// goes through here, so depth costs heap memory and never overflows.
#[inline]
pub(crate) fn deeper<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(96 << 10, 4 << 20, step)
}
