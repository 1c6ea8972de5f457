//! Where the goals of one clause stand. Terms carry no spans, so these are kept aside, by the
//! address of the operator's term, and searched only to word a message.

use std::sync::Arc;

use super::Span;
use crate::term::{Compound, Term};

/// Invariant: the recorded terms live until the clause is checked, so no address is used twice.
#[derive(Default)]
pub(super) struct Places(Vec<Entry>);

struct Entry {
    address: *const Compound,
    operands: [Span; 2],
    /// It is an argument, with no parentheses of its own.
    bare_argument: bool,
}

impl Places {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn record(&mut self, term: &Term, operands: [Span; 2], bare_argument: bool) {
        if let Term::Compound(compound) = term {
            self.0.push(Entry { address: Arc::as_ptr(compound), operands, bare_argument });
        }
    }

    /// The text of an operand of `parent`, if that was written with an operator that joins goals.
    pub fn operand(&self, parent: &Term, index: usize) -> Option<Span> {
        self.entry(parent).map(|entry| entry.operands[index])
    }

    /// The text of `term`, if it is such an operator's term and stands bare among arguments.
    pub fn bare_argument(&self, term: &Term) -> Option<Span> {
        let [left, right] = self.entry(term).filter(|entry| entry.bare_argument)?.operands;
        Some(Span { end: right.end, ..left })
    }

    fn entry(&self, term: &Term) -> Option<&Entry> {
        let Term::Compound(compound) = term else { return None };
        self.0.iter().rfind(|entry| entry.address == Arc::as_ptr(compound))
    }
}
