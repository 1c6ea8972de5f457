//! One answer to a query.

use std::sync::Arc;
use std::time::Duration;

use super::{Justification, Vocabulary};
use crate::term::{Constraint, Name, Term};

/// An atom or its default negation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Literal {
    /// Is it `not atom`?
    pub negated: bool,
    /// The atom; classical negation is `-(Atom)`.
    pub atom: Term,
}

/// One answer: every instance of its bindings that meets its constraints makes the query true.
///
/// Variables are shared between its parts. All have names that are distinct within the answer (the
/// query's own where they apply), except those that stand for any term in a `\=`.
#[derive(Clone, Debug)]
pub struct Answer {
    /// From 1.
    pub(crate) number: usize,
    pub(crate) time: Duration,
    /// The query's conjuncts, with the bindings applied.
    pub(crate) query: Vec<Term>,
    /// Each named variable of the query; an unbound one is bound to itself.
    pub(crate) bindings: Vec<(Name, Term)>,
    /// Projected onto the variables of the bindings.
    pub(crate) constraints: Vec<Constraint>,
    /// Non-linear constraints that still wait. With any, the answer is undecided.
    pub(crate) waiting: Vec<Term>,
    /// Filtered by `#show`, without repeats, each with what is known of its variables.
    pub(crate) model: Vec<(Literal, Vec<Constraint>)>,
    /// The values of constraint variables, in the ASP dialect.
    pub(crate) assignment: Vec<(Term, Term)>,
    pub(crate) justification: Option<Justification>,
    pub(crate) vocabulary: Arc<Vocabulary>,
}
