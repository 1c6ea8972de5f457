//! Where the goals of one clause stand. Terms carry no spans, so these are kept aside, by the
//! address of the operator's term.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Span;
use crate::term::{Compound, Term};

/// Invariant: the recorded terms live until the clause is checked, so no address is used twice.
#[derive(Default)]
pub(super) struct Places {
    /// Searched only to word a message, which happens a few times in a clause at most.
    operands: Vec<(*const Compound, [Span; 2])>,
    /// The terms that are arguments, and have no parentheses of their own.
    bare_arguments: FxHashMap<*const Compound, Span>,
}

impl Places {
    pub fn clear(&mut self) {
        self.operands.clear();
        if self.has_bare_arguments() {
            self.bare_arguments = FxHashMap::default();
        }
    }

    pub fn record(&mut self, term: &Term, [left, right]: [Span; 2], is_bare_argument: bool) {
        let Some(address) = address(term) else { return };
        self.operands.push((address, [left, right]));
        if is_bare_argument {
            self.bare_arguments.insert(address, Span { end: right.end, ..left });
        }
    }

    /// The text of an operand of `parent`, if that was written with an operator that joins goals.
    pub fn operand(&self, parent: &Term, index: usize) -> Option<Span> {
        let parent = address(parent)?;
        self.operands.iter().rfind(|(address, _)| *address == parent).map(|(_, spans)| spans[index])
    }

    pub fn has_bare_arguments(&self) -> bool {
        !self.bare_arguments.is_empty()
    }

    /// The text of `term`, if it is such an operator's term and stands bare among arguments.
    pub fn bare_argument(&self, term: &Term) -> Option<Span> {
        self.bare_arguments.get(&address(term)?).copied()
    }
}

fn address(term: &Term) -> Option<*const Compound> {
    match term {
        Term::Compound(compound) => Some(Arc::as_ptr(compound)),
        _ => None,
    }
}
