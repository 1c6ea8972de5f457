//! A call of the library is proved and verified like any other, and then shown as one step.

use crate::explain::{Basis, Justification};
use crate::program::Rulebase;

/// Makes each call of the library a built-in. The nodes of its proof become helpers that nothing leads to.
pub(crate) fn fold_library(tree: &mut Justification, base: &Rulebase) {
    let mut inner = Vec::new();
    for node in &mut tree.nodes {
        if node.subject.predicate.is_some_and(|id| base.predicate(id).is_library) {
            (node.basis, node.rule) = (Basis::BuiltIn, None);
            inner.append(&mut node.children);
            // The solutions of a call have their own lines, and that it has no others goes without saying.
            node.helper |= !node.except.is_empty();
        }
    }
    while let Some(id) = inner.pop() {
        let node = &mut tree.nodes[id.0 as usize];
        (node.basis, node.rule, node.helper) = (Basis::BuiltIn, None, true);
        inner.append(&mut node.children);
    }
}
