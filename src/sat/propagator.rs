//! The one interface through which the search meets every constraint that is not a clause.

use super::arithmetic::Arithmetic;
use super::assignment::{Assignment, Reason};
use super::minimality::Minimality;
use super::sums::Sums;
use super::unfounded::Unfounded;
use super::{Halt, Interrupt, Lit};

/// Why the search cannot simply go on.
pub(super) enum Setback {
    /// A clause that follows from the constraints, and whose literals are all false.
    Conflict(Vec<Lit>),
    /// This open literal must be decided before the assignment can be judged.
    Split(Lit),
    /// There is more to propagate, after a look at the limits.
    Pause,
    /// Bounds on machine integers get nowhere, and the simplex must take over.
    Overwhelmed,
    Halt(Halt),
}

pub(super) type Outcome = Result<(), Setback>;

/// A propagator reads the trail from where it stopped. It runs only while the clauses and the propagators
/// before it have nothing to add, and all are at rest before each decision.
pub(super) trait Propagator {
    /// Assigns literals that follow, with `Reason::Deferred` if their explanation can wait.
    fn propagate(&mut self, _assignment: &mut Assignment) -> Outcome {
        Ok(())
    }

    /// Adds the false literals, all assigned before it, that made it imply `lit` with this token.
    fn explain(&mut self, _lit: Lit, _token: u32, _assignment: &Assignment, _clause: &mut Vec<Lit>) {}

    /// Forgets what rested on the levels that the assignment has just lost.
    fn backtrack(&mut self, _assignment: &Assignment) {}

    /// Names literals whose truth would help its constraints, each with how much.
    fn favour(&self, _each: &mut dyn FnMut(Lit, f32)) {}

    /// Accepts a full assignment, or says what stands in the way.
    fn check(&mut self, _assignment: &mut Assignment, _interrupted: Interrupt) -> Outcome {
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Kind {
    Sums,
    Differences,
    Bounds,
    Unfounded,
    Simplex,
    Minimality,
}

impl Kind {
    /// The cheapest first. Differences precede bounds, which would go round a negative cycle for ever.
    pub const ALL: [Self; 6] =
        [Self::Sums, Self::Differences, Self::Bounds, Self::Unfounded, Self::Simplex, Self::Minimality];
}

#[derive(Default)]
pub(super) struct Propagators {
    pub sums: Sums,
    pub arithmetic: Arithmetic,
    pub unfounded: Unfounded,
    pub minimality: Minimality,
}

impl Propagators {
    #[inline]
    pub fn get(&mut self, kind: Kind) -> &mut dyn Propagator {
        match kind {
            Kind::Sums => &mut self.sums,
            Kind::Differences => &mut self.arithmetic.differences,
            Kind::Bounds => &mut self.arithmetic.bounds,
            Kind::Unfounded => &mut self.unfounded,
            Kind::Simplex => &mut self.arithmetic.simplex,
            Kind::Minimality => &mut self.minimality,
        }
    }

    /// The reason for an assigned variable, after any explanation that was deferred has been given.
    #[inline]
    pub fn reason(&mut self, lit: Lit, assignment: &mut Assignment) -> Reason {
        if let Reason::Deferred(kind, token) = assignment.reason(lit) {
            let implied = if assignment.is_true(lit) { lit } else { !lit };
            assignment.explain(lit, |assignment, clause| {
                self.get(kind).explain(implied, token, assignment, clause)
            });
        }
        assignment.reason(lit)
    }
}

/// A list for each literal. It is as long as the last literal that has one.
pub(super) struct ByLiteral<T>(Vec<Vec<T>>);

impl<T> Default for ByLiteral<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> ByLiteral<T> {
    #[inline]
    pub fn get(&self, lit: Lit) -> &[T] {
        self.0.get(lit.index()).map_or(&[], Vec::as_slice)
    }

    pub fn list(&mut self, lit: Lit) -> &mut Vec<T> {
        if self.0.len() <= lit.index() {
            self.0.resize_with(lit.index() + 1, Vec::new);
        }
        &mut self.0[lit.index()]
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
