//! The instances of conditional literals, in bodies and in disjunctions.

use rustc_hash::FxHashMap;

use super::Frame;
use super::join::Joiner;
use crate::asp::Stop;
use crate::asp::ast::Literal;
use crate::asp::flat::Lit;
use crate::asp::schedule::{Clause, TableId};

/// One instance of a condition.
pub(super) struct Instance<T> {
    pub condition: Vec<Lit>,
    /// What its literal stands for: one thing, several if it has pools or intervals, or none if it is
    /// undefined. Each has the literals that bind its own variables.
    pub literals: Vec<(T, Vec<Lit>)>,
}

/// Instantiates the elements of a set, and with `instance` each of their literals.
pub(super) fn instances<T>(
    joiner: &mut Joiner,
    clause: &Clause,
    set: usize,
    frame: &mut Frame,
    mut instance: impl FnMut(&mut Joiner, &Literal, Option<TableId>, &Frame) -> Result<Option<T>, Stop>,
) -> Result<Vec<Instance<T>>, Stop> {
    let (mut instances, mut groups) = (Vec::<Instance<T>>::new(), FxHashMap::default());
    for (index, element) in
        clause.rule.all_sets().nth(set).iter().flat_map(|set| set.elements.iter().enumerate())
    {
        joiner.each_instance(clause, (set, index), frame, |joiner, frame, mut condition| {
            let key = joiner.values.evaluate_all(&element.terms, frame)?.filter(|key| !key.is_empty());
            let position = key.map_or(instances.len(), |key| *groups.entry(key).or_insert(instances.len()));
            if position == instances.len() {
                instances.push(Instance { condition: std::mem::take(&mut condition), literals: Vec::new() });
            }
            if let Some(literal) = &element.literal
                && let Some(found) = instance(joiner, literal, clause.conditions[set][index].table, frame)?
            {
                condition.retain(|lit| !instances[position].condition.contains(lit));
                instances[position].literals.push((found, condition));
            }
            Ok(())
        })?;
    }
    Ok(instances)
}

/// For each instance of the condition of `literal : condition` in a body: its literals, and what must then hold.
pub(super) fn implications(
    joiner: &mut Joiner,
    clause: &Clause,
    set: usize,
    frame: &mut Frame,
) -> Result<Vec<(Vec<Lit>, Lit)>, Stop> {
    let found = instances(joiner, clause, set, frame, |joiner, literal, table, frame| {
        joiner.literal(literal, table, frame)
    })?;
    let flat = &mut joiner.values.flat;
    let implication = |Instance { condition, literals }: Instance<Lit>| match &literals[..] {
        [(only, binding)] if binding.is_empty() => (condition, *only),
        _ => {
            let ways: Vec<Lit> =
                literals.iter().map(|(lit, binding)| flat.all(&[binding, &[*lit][..]].concat())).collect();
            (condition, flat.any(&ways))
        }
    };
    Ok(found.into_iter().map(implication).collect())
}
