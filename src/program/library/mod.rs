//! The library: predicates that a program may call without defining them.
//!
//! It has a namespace of its own, so a program that hides `member/2` does not change `subtract/3`.
//! Nothing is read or compiled until a query has all its rules and facts. Then each name that is still
//! without rules gets one that calls the library's, and only the rules that those reach are added.

mod foreign;
mod link;
mod wrappers;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub(super) use link::Links;
pub(super) use wrappers::{Wrapper, collection, is_wrapper};

use super::{GoalKind, is_reserved};
use crate::env::{Native, Primitive};
use crate::syntax::{self, Clause, Head, Input, Statement, Template, library_exports};
use crate::term::{Name, Term};

const TEXTS: [&str; 4] =
    [include_str!("dates.pl"), include_str!("lists.pl"), include_str!("numbers.pl"), include_str!("text.pl")];

/// Wraps a goal of the library's namespace. No program has reason to spell it.
const NAMESPACE: &str = "\0library";

fn in_library(goal: Term) -> Term {
    Term::compound(NAMESPACE, vec![goal])
}

/// The name and arguments of a goal in the library's namespace.
pub(super) fn library_goal(goal: &Term) -> Option<(&str, &[Term])> {
    match goal.as_callable()? {
        (NAMESPACE, [inner]) => inner.as_callable(),
        _ => None,
    }
}

/// Does it mean something, if the program has no rules for it?
pub(super) fn is_provided(name: &str, arity: usize) -> bool {
    library_exports(name, arity) || foreign::advice(name, arity).is_some()
}

/// What has no rules in the library's namespace, because the engine does it.
pub(super) fn primitive(name: &str, arity: usize) -> Option<GoalKind> {
    if let Some(native) = Native::named(name, arity) {
        return Some(GoalKind::Primitive(Primitive::Native(native)));
    }
    match (name, arity) {
        ("instantiation", 2) => Some(GoalKind::Primitive(Primitive::Instantiation)),
        ("format", 2) => Some(GoalKind::Primitive(Primitive::Format)),
        _ => foreign::advice(name, arity).map(GoalKind::Unsupported),
    }
}

/// One predicate as the library's text gives it.
#[derive(Default)]
struct Definition {
    /// Their goals are in the library's namespace.
    clauses: Vec<Clause>,
    templates: Vec<Template>,
}

static DEFINITIONS: LazyLock<FxHashMap<(Name, usize), Definition>> = LazyLock::new(|| {
    let mut definitions: FxHashMap<_, Definition> = FxHashMap::default();
    let key = |atom: &Term| atom.as_callable().map(|(name, args)| (Name::from(name), args.len()));
    let inputs = TEXTS.map(|text| Input::Bytes { name: "library".to_owned(), bytes: text.into() });
    let reading = syntax::read(&inputs, &mut |statement| match statement {
        Statement::Rule(mut clause) => {
            clause.body = clause.body.iter().map(qualified).collect();
            if let Head::Atom(head) = &clause.head
                && let Some(key) = key(head)
            {
                definitions.entry(key).or_default().clauses.push(clause);
            }
        }
        Statement::Pred(template) => {
            if let Some(key) = key(&template.pattern) {
                definitions.entry(key).or_default().templates.push(template);
            }
        }
        _ => {}
    });
    debug_assert!(reading.diagnostics.iter().all(|found| found.severity != syntax::Severity::Error));
    definitions
});

fn qualified(goal: &Term) -> Term {
    match goal.as_callable() {
        Some((name @ ("," | ";" | "not"), parts)) => {
            Term::compound(name, parts.iter().map(qualified).collect())
        }
        Some((name, args)) if !is_reserved(name, args.len()) => in_library(goal.clone()),
        _ => goal.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_that_is_called_or_exported_is_defined() {
        let is_defined = |name: &str, arity: usize| {
            primitive(name, arity).is_some()
                || DEFINITIONS.get(&(name.into(), arity)).is_some_and(|found| !found.clauses.is_empty())
        };
        for ((name, arity), definition) in DEFINITIONS.iter() {
            assert!(is_defined(name, *arity), "{name}/{arity}");
            assert!(
                !library_exports(name, *arity) || !definition.templates.is_empty(),
                "{name}/{arity} has no English"
            );
            let parts = definition.clauses.iter().flat_map(|clause| &clause.body).flat_map(Term::subterms);
            for (name, args) in parts.filter_map(library_goal) {
                assert!(is_defined(name, args.len()), "{name}/{}", args.len());
            }
        }
    }
}
