//! A call of the library is proved and verified like any other, and then shown as one step.

use crate::explain::{Basis, Justification, NodeId, Part};
use crate::program::{Rule, Rulebase};
use crate::term::{Term, Var};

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
/// are the library's. Those that hold become helpers, and the collection is told as it was written. So is one that fails.
fn fold_collection(
    tree: &mut Justification,
    base: &Rulebase,
    collection: NodeId,
    rest: NodeId,
) -> Option<()> {
    let found = Some(tree.node(collection)).filter(|node| node.subject.is_result && !node.literal.negated)?;
    let mut rest = Some(tree.node(rest)).filter(|node| node.helper)?;
    let has_exceptions = !rest.except.is_empty();
    if rest.literal.negated {
        rest = tree.node(*rest.children.first()?);
    }
    let (mut written, steps) = (found.literal.atom.clone(), rest.children.clone());
    let is_empty = written.as_callable()?.1.last()?.as_list().is_some_and(|items| items.is_empty());
    let rule = base.rule(rest.rule.as_ref()?.id);
    let (whole, count) = as_written(&written, base, rule);
    if has_exceptions && count > 0 && count + 1 == rule.goals().len() {
        // It only says that there are no further results, and each result has its own line.
        tree.nodes[collection.0 as usize].children.clear();
        steps.into_iter().chain([collection]).for_each(|id| tree.nodes[id.0 as usize].helper = true);
        return Some(());
    }
    for id in steps {
        let node = &mut tree.nodes[id.0 as usize];
        let (at, step) = (node.subject.goal as usize, &node.literal.atom);
        if at == 0 {
            let is_plain = matches!(step.as_callable(), Some(("=", [left, right])) if left == right);
            node.helper |=
                is_plain && !node.literal.negated || count > 0 && is_empty && node.part == Part::Narrows;
        } else if at <= count
            && !node.helper
            && let Some(joined) = joined(&written, step)
        {
            match node.literal.negated {
                false => (written, node.helper) = (joined, true),
                true if is_empty || at < count => node.literal.atom = whole.clone(),
                true => node.literal.atom = joined,
            }
        }
    }
    tree.nodes[collection.0 as usize].literal.atom = written;
    Some(())
}

/// The call that a collection stands for, with `_` for its result, and how many of the rule's goals are part of it.
fn as_written(collection: &Term, base: &Rulebase, rest: &Rule) -> (Term, usize) {
    let (mut whole, mut count) = (collection.clone(), 0);
    for goal in rest.goals().iter().skip(1) {
        let is_library = goal.callee().is_some_and(|id| base.predicate(id).is_library);
        let Some(joined) = is_library.then(|| joined(&whole, &base.term(rest, goal.term))).flatten() else {
            break;
        };
        (whole, count) = (joined, count + 1);
    }
    if let Some((name, [item, goal, _])) = whole.as_callable() {
        let any = Term::Var(Var::new(u32::MAX, Some("_")));
        whole = Term::compound(name, vec![item.clone(), goal.clone(), any]);
    }
    (whole, count)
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
