//! A call of the library is proved and verified like any other, and then shown as one step.

use crate::explain::{Basis, Justification, NodeId};
use crate::program::Rulebase;
use crate::term::Term;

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
    for id in 0..tree.nodes.len() {
        if let [collection, rest] = tree.nodes[id].children[..] {
            fold_collection(tree, base, collection, rest);
        }
    }
}

/// A collection is followed by a helper, whose first goal hands its result on. For `bagof` and its kin the next ones
/// are the library's. Those that hold become helpers, and the collection is told as it was written.
fn fold_collection(
    tree: &mut Justification,
    base: &Rulebase,
    collection: NodeId,
    rest: NodeId,
) -> Option<()> {
    let holding = |id: NodeId| Some(tree.node(id)).filter(|node| !node.literal.negated);
    let found = holding(collection).filter(|node| node.subject.is_result)?;
    let mut rest = Some(tree.node(rest)).filter(|node| node.helper)?;
    if rest.literal.negated {
        rest = tree.node(*rest.children.first()?);
    }
    let steps = &rest.children;
    let ("=", [left, right]) = holding(*steps.first()?)?.literal.atom.as_callable()? else { return None };
    let mut written = Some(found.literal.atom.clone()).filter(|_| left == right)?;
    let mut told = vec![steps[0]];
    for &id in &steps[1..] {
        let step =
            holding(id).filter(|node| node.subject.predicate.is_some_and(|id| base.predicate(id).is_library));
        let Some(joined) = step.and_then(|step| joined(&written, &step.literal.atom)) else { break };
        written = joined;
        told.push(id);
    }
    tree.nodes[collection.0 as usize].literal.atom = written;
    told.into_iter().for_each(|id| tree.nodes[id.0 as usize].helper = true);
    Some(())
}

/// The one call that says what a collection and the library's next step say together.
fn joined(collection: &Term, step: &Term) -> Option<Term> {
    let (name, [item, goal, _]) = collection.as_callable()? else { return None };
    let (step, [first, .., result] | [first @ result]) = step.as_callable()? else { return None };
    let (name, item, goal) = match (name, step, item.as_callable()) {
        ("findall", "filled_bag", _) => ("bagof", item.clone(), marked(goal, item)),
        ("findall", "bag_for_key", Some(("-", [_, value]))) => ("bagof", value.clone(), marked(goal, item)),
        ("bagof", "set_from_bag", _) => ("setof", item.clone(), goal.clone()),
        ("findall", "set_from_bag", _) => {
            ("aggregate_all", Term::compound("set", vec![item.clone()]), goal.clone())
        }
        ("findall", "extreme_pair", Some(("-", pair))) => {
            ("aggregate_all", Term::compound(first.as_callable()?.0, pair.to_vec()), goal.clone())
        }
        _ => return None,
    };
    Some(Term::compound(name, vec![item, goal, result.clone()]))
}

/// The goal with `^` for each variable that was not collected.
fn marked(goal: &Term, collected: &Term) -> Term {
    let mut known: Vec<_> = collected.vars().collect();
    goal.vars().fold(goal.clone(), |marked, var| {
        if known.contains(&var) {
            return marked;
        }
        known.push(var);
        Term::compound("^", vec![Term::Var(var.clone()), marked])
    })
}
