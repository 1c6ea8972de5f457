//! Linear constraints over exact rationals.

mod elimination;
mod facets;
mod interval;
mod linear;
mod projection;
mod redundancy;
mod simplex;
mod store;
mod tableau;
#[cfg(test)]
mod tests;
mod written;

pub(crate) use interval::Interval;
pub(crate) use linear::{Linear, Row, Var};
pub(crate) use store::Store;
pub(crate) use tableau::Mark;

/// Polled during long computations, which give `None` once it says yes.
type Interrupted<'a> = &'a mut dyn FnMut() -> bool;
