//! What a program is asked.

use super::ast::{ANONYMOUS, Head, Literal, Rule, comparison, replaced, with_carets};
use super::lower::{arithmetic, signed};
use super::{Fault, read};
use crate::syntax::{Sources, Span};
use crate::term::{Relation, Term, Var};

/// A query, or without one the listing of all answer sets.
#[derive(Clone)]
pub(crate) struct Goal {
    pub(super) query: Option<Rule>,
    pub(super) span: Span,
    pub writes_decimals: bool,
}

impl Goal {
    /// Reads a query, and adds its text to the sources.
    pub fn read(text: &str, sources: &mut Sources) -> Result<Self, Fault> {
        read::read_query(text, sources).map(|(query, writes_decimals)| Self {
            span: query.span,
            query: Some(query),
            writes_decimals,
        })
    }

    /// The named variables, in the order of their first occurrence.
    pub fn vars(&self) -> Vec<Term> {
        match &self.query {
            Some(Rule { head: Head::Query(vars), .. }) => vars.clone(),
            _ => Vec::new(),
        }
    }

    /// Adds equations `Var = Value`.
    pub fn bind(&mut self, equations: &[Term]) {
        for equation in equations {
            if let Some((_, [var, value])) = equation.as_callable() {
                self.compare(var.clone(), Relation::Eq, value.clone());
            }
        }
    }

    /// Adds a comparison to the query, if there is one.
    pub fn compare(&mut self, left: Term, relation: Relation, right: Term) {
        if let Some(query) = &mut self.query {
            query.body.push(Literal::Compare(left, relation, right));
        }
    }

    /// The conjuncts, to be shown. One with braces is an atom that holds its text.
    pub fn conjuncts(&self, sources: &Sources) -> Vec<Term> {
        let Some(query) = &self.query else { return Vec::new() };
        let literals = query.body.iter().filter_map(|literal| match literal {
            Literal::Atom(sign, atom) => Some(signed(*sign, atom.clone())),
            Literal::Compare(left, relation, right) => {
                Some(comparison(left.clone(), *relation, right.clone()))
            }
            Literal::Range(..) => None,
        });
        let mut unnamed = |part: &Term| match part {
            Term::Var(var) if var.name() == Some(ANONYMOUS) => {
                Some(Term::Var(Var { id: var.id, name: None }))
            }
            _ => None,
        };
        let sets = query.sets.iter().map(|set| signed(set.sign, Term::atom(sources.text(set.span))));
        literals.map(|goal| replaced(&arithmetic(&with_carets(&goal, 1)), &mut unnamed)).chain(sets).collect()
    }
}
