//! One answer to a query.

use std::fmt;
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

/// One change to the facts, in an answer to a [what-if](crate::Query::what_if).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// The fact is added. Its variables are among the answer's.
    Add(Term),
    /// The fact is removed. One whose values change is removed, and then added.
    Remove(Term),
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
    pub(crate) model: PartialModel,
    /// The values of constraint variables, in the ASP dialect.
    pub(crate) assignment: Vec<(Term, Term)>,
    /// In a what-if: the changes, and the values for which the model and the justification are given.
    pub(crate) changes: Option<Vec<Change>>,
    pub(crate) example: Vec<(Name, Term)>,
    pub(crate) justification: Option<Justification>,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

/// Literals without repeats, each with what is known of its variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct PartialModel {
    /// Filtered by `#show`.
    pub shown: Vec<(Literal, Vec<Constraint>)>,
    /// The abducibles, true or false, that the query's own proof rests on.
    pub assumed: Vec<(Literal, Vec<Constraint>)>,
    /// The variables that have one value throughout, if they are known. A literal holds for all values of the others.
    pub shared: Option<Vec<Term>>,
}

impl FromIterator<(Literal, Vec<Constraint>)> for PartialModel {
    /// A model that assumes nothing.
    fn from_iter<I: IntoIterator<Item = (Literal, Vec<Constraint>)>>(shown: I) -> Self {
        Self { shown: shown.into_iter().collect(), ..Self::default() }
    }
}

impl Literal {
    /// The goal that it is: the atom, or `not(Atom)`.
    pub fn to_term(&self) -> Term {
        if self.negated { Term::compound("not", vec![self.atom.clone()]) } else { self.atom.clone() }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_term().fmt(f)
    }
}

impl Answer {
    /// Its place among the query's answers, from 1. Undecided answers are counted apart.
    pub fn number(&self) -> usize {
        self.number
    }

    /// How long the search for it took.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Each named variable of the query with its value. An unbound one is its own value.
    pub fn bindings(&self) -> impl ExactSizeIterator<Item = (&str, &Term)> {
        self.bindings.iter().map(|(name, value)| (&**name, value))
    }

    /// The value of the query's variable with this name.
    pub fn binding(&self, name: &str) -> Option<&Term> {
        self.bindings().find_map(|(variable, value)| (variable == name).then_some(value))
    }

    /// All that is known of the variables in the bindings.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The non-linear constraints that an undecided answer waits on.
    pub fn waiting(&self) -> &[Term] {
        &self.waiting
    }

    /// The shown literals of the partial model, each with what is known of its variables.
    pub fn model(&self) -> impl ExactSizeIterator<Item = (&Literal, &[Constraint])> {
        self.model.shown.iter().map(|(literal, given)| (literal, &given[..]))
    }

    /// The abducibles that the query's own proof takes to be true or false, each with what is known of its
    /// variables. They come with the model, but `#show` hides none of them.
    pub fn assumptions(&self) -> impl ExactSizeIterator<Item = (&Literal, &[Constraint])> {
        self.model.assumed.iter().map(|(literal, given)| (literal, &given[..]))
    }

    /// Each constraint variable of the ASP dialect with its value.
    pub fn assignment(&self) -> &[(Term, Term)] {
        &self.assignment
    }

    /// In a what-if, the changes under which it holds. They are empty if it holds as the facts stand.
    pub fn changes(&self) -> Option<&[Change]> {
        self.changes.as_deref()
    }

    /// In a what-if that leaves values open, the ones for which the model and the justification are given.
    pub fn example(&self) -> impl ExactSizeIterator<Item = (&str, &Term)> {
        self.example.iter().map(|(name, value)| (&**name, value))
    }

    /// Its proof, if the query asked for one.
    pub fn justification(&self) -> Option<&Justification> {
        self.justification.as_ref()
    }
}
